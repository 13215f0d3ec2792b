package peers;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.internals.InternalProcessorContext;
import org.apache.kafka.streams.processor.internals.ProcessorRecordContext;
import org.apache.kafka.streams.state.KeyValueStore;

/** One task's windows and indicators. What has changed goes to the store, and so to its changelog, at each commit. */
final class StreamsProcessor implements Processor<Object, Event, String, byte[]> {
  private final Map<String, Indicators> indicators = new HashMap<>();
  private final TreeMap<Long, Map<String, Window>> windowsBySecond = new TreeMap<>();
  private final Map<String, Indicators> changedIndicators = new HashMap<>();
  private final Map<Window, String> changedWindows = new HashMap<>();
  private final Records records = new Records();
  private final Kryo kryo = new Kryo();
  private final Output output = new Output(16_384, -1);
  /** The first open second by the trades, and by the quotes. */
  private long[] marks = new long[2];
  private ProcessorContext<String, byte[]> context;
  private KeyValueStore<String, byte[]> store;
  private final boolean commitsOnClose;

  StreamsProcessor(boolean commitsOnClose) {
    this.commitsOnClose = commitsOnClose;
  }

  @Override
  public void init(ProcessorContext<String, byte[]> context) {
    this.context = context;
    List.of(Window.class, Event.class, Indicators.class, Indicators.TrailingSums.class, long[].class, double[].class)
        .forEach(kryo::register);
    store = context.getStateStore("state");
    context.<BeforeCommit>getStateStore(BeforeCommit.NAME).action = this::save;
    try (var entries = store.all()) {
      entries.forEachRemaining(entry -> restore(entry.key, kryo.readClassAndObject(new Input(entry.value))));
    }
  }

  @Override
  public void process(Record<Object, Event> record) {
    Event event = record.value();
    if (event == null || event.second() < Math.min(marks[0], marks[1])) return;
    Map<String, Window> windows = windowsOf(event.second());
    Window window = windows.get(event.symbol);
    if (window == null) {
      windows.put(event.symbol, window = new Window());
      window.second = event.second();
    }
    window.add(event);
    changedWindows.put(window, event.symbol);
    int input = event.isTrade ? 0 : 1;
    long mark = Job.firstOpenSecond(event.timeMs());
    if (mark <= marks[input]) return;
    marks[input] = mark;
    while (windowsBySecond.firstKey() < Math.min(marks[0], marks[1])) {
      windowsBySecond.pollFirstEntry().getValue().forEach((symbol, closed) -> publish(symbol, closed, record.timestamp()));
      if (commitsOnClose) context.commit();
    }
  }

  private Map<String, Window> windowsOf(long second) {
    return windowsBySecond.computeIfAbsent(second, unused -> new HashMap<>());
  }

  private void publish(String symbol, Window window, long timestampMs) {
    Indicators state = indicators.computeIfAbsent(symbol, unused -> new Indicators());
    state.add(window);
    changedIndicators.put(symbol, state);
    changedWindows.remove(window);
    String key = window.second + " " + symbol;
    if (store.get(key) != null) store.delete(key);
    if (window.count == 0) return;
    context.forward(new Record<>(symbol, records.bar(symbol, window), timestampMs), "bars");
    context.forward(new Record<>(symbol, records.signal(symbol, window, state), timestampMs), "signals");
  }

  private void save() {
    if (changedWindows.isEmpty() && changedIndicators.isEmpty()) return;
    // The changelog takes its timestamp from the current record, and a commit has none.
    var internal = (InternalProcessorContext<?, ?>) context;
    var before = internal.recordContext();
    internal.setRecordContext(new ProcessorRecordContext(System.currentTimeMillis(), -1, -1, null, new RecordHeaders()));
    changedWindows.forEach((window, symbol) -> put(window.second + " " + symbol, window));
    changedIndicators.forEach((symbol, state) -> put("indicators " + symbol, state));
    put("marks ", marks);
    internal.setRecordContext(before);
    changedWindows.clear();
    changedIndicators.clear();
  }

  private void put(String key, Object value) {
    output.reset();
    kryo.writeClassAndObject(output, value);
    store.put(key, output.toBytes());
  }

  private void restore(String key, Object value) {
    String symbol = key.substring(key.indexOf(' ') + 1);
    if (value instanceof Window window) windowsOf(window.second).put(symbol, window);
    else if (value instanceof Indicators state) indicators.put(symbol, state);
    else marks = (long[]) value;
  }
}
