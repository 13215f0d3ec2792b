package peers;

import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;

/** A symbol's windows, each closed by an event-time timer. Heap state is changed in place. */
public final class FlinkWindows extends KeyedProcessFunction<String, Event, FlinkWindows.Result> {
  public static final class Result {
    public boolean isSignal;
    public String symbol;
    public byte[] json;

    static Result of(boolean isSignal, String symbol, byte[] json) {
      Result result = new Result();
      result.isSignal = isSignal;
      result.symbol = symbol;
      result.json = json;
      return result;
    }
  }

  private transient MapState<Long, Window> windows;
  private transient ValueState<Indicators> indicators;
  private transient Records records;

  @Override
  public void open(OpenContext context) {
    windows = getRuntimeContext().getMapState(new MapStateDescriptor<>("windows", Long.class, Window.class));
    indicators = getRuntimeContext().getState(new ValueStateDescriptor<>("indicators", Indicators.class));
    records = new Records();
  }

  @Override
  public void processElement(Event event, Context context, Collector<Result> results) throws Exception {
    long second = event.second(), lastMs = 1000 * second + 999;
    if (lastMs <= context.timerService().currentWatermark()) return;
    Window window = windows.get(second);
    if (window == null) {
      windows.put(second, window = new Window());
      window.second = second;
      context.timerService().registerEventTimeTimer(lastMs);
    }
    window.add(event);
  }

  @Override
  public void onTimer(long lastMs, OnTimerContext context, Collector<Result> results) throws Exception {
    Window window = windows.get(lastMs / 1000);
    windows.remove(window.second);
    Indicators state = indicators.value();
    if (state == null) indicators.update(state = new Indicators());
    state.add(window);
    if (window.count == 0) return;
    String symbol = context.getCurrentKey();
    results.collect(Result.of(false, symbol, records.bar(symbol, window)));
    results.collect(Result.of(true, symbol, records.signal(symbol, window, state)));
  }
}
