package peers;

import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.flink.api.common.JobStatus;
import org.apache.flink.api.common.eventtime.Watermark;
import org.apache.flink.api.common.eventtime.WatermarkGenerator;
import org.apache.flink.api.common.eventtime.WatermarkOutput;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.AbstractDeserializationSchema;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.sink.TransactionNamingStrategy;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** A DataStream job on a cluster inside this JVM, with heap state and one exactly-once sink for both topics. */
public final class FlinkPeer {
  static AutoCloseable start(Job job) throws Exception {
    var environment = StreamExecutionEnvironment.createLocalEnvironment(job.threads(), configuration(job));
    KafkaSource<Event> source = KafkaSource.<Event>builder()
        .setBootstrapServers(job.bootstrap())
        .setGroupId(job.group())
        .setTopics(job.inputs() + ".trade", job.inputs() + ".quote")
        .setValueOnlyDeserializer(new Envelopes())
        .setProperty("isolation.level", "read_committed")
        .setProperty("max.poll.records", "5000")
        .setProperty("receive.buffer.bytes", "1048576")
        .setProperty("register.consumer.metrics", "false")
        .setProperty("enable.metrics.push", "false")
        .build();
    String bars = job.group() + ".bars", signals = job.group() + ".signals";
    KafkaSink<FlinkWindows.Result> sink = KafkaSink.<FlinkWindows.Result>builder()
        .setBootstrapServers(job.bootstrap())
        .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE)
        .setTransactionalIdPrefix(job.group())
        .setTransactionNamingStrategy(TransactionNamingStrategy.POOLING)
        .setRecordSerializer(new FlinkTopics(bars, signals))
        .setProperty("transaction.timeout.ms", "60000")
        .setProperty("compression.type", "lz4")
        .setProperty("batch.size", "262144")
        .setProperty("linger.ms", job.isForLatency() ? "5" : "100")
        .setProperty("retry.backoff.ms", "2")
        .setProperty("register.producer.metrics", "false")
        .setProperty("enable.metrics.push", "false")
        .build();
    WatermarkStrategy<Event> watermarks = WatermarkStrategy.<Event>forGenerator(context -> new EachSecond())
        .withTimestampAssigner((event, timestampMs) -> event.timeMs());
    environment.fromSource(source, watermarks, "input").keyBy(event -> event.symbol).process(new FlinkWindows()).sinkTo(sink);

    JobClient client = environment.executeAsync(job.group());
    AtomicBoolean isClosing = new AtomicBoolean();
    var ended = client.getJobExecutionResult().handle((result, error) -> {
      if (error != null && !isClosing.get()) Job.fail(error);
      return result;
    });
    while (client.getJobStatus().get() != JobStatus.RUNNING) Thread.sleep(20);
    job.announce();
    return () -> {
      isClosing.set(true);
      client.cancel();
      ended.get();
    };
  }

  private static Configuration configuration(Job job) {
    Configuration configuration = Configuration.fromMap(Map.of(
        "execution.checkpointing.interval", job.isForLatency() ? "50 ms" : "2 s",
        "execution.checkpointing.dir", "file://" + job.folder(),
        "execution.buffer-timeout.interval", job.isForLatency() ? "2 ms" : "100 ms",
        "state.backend.type", "hashmap",
        "pipeline.object-reuse", "true",
        "restart-strategy.type", "none",
        "io.tmp.dirs", job.folder(),
        "web.tmpdir", job.folder(),
        "web.submit.enable", "false",
        "rest.bind-port", "0"));
    for (String key : new String[] {"rest.address", "rest.bind-address", "jobmanager.rpc.address", "jobmanager.bind-host",
        "taskmanager.host", "taskmanager.bind-host"}) {
      configuration.setString(key, "127.0.0.1");
    }
    return configuration;
  }

  public static final class Envelopes extends AbstractDeserializationSchema<Event> {
    @Override
    public Event deserialize(byte[] bytes) {
      return EnvelopeParser.parse(bytes);
    }
  }

  /** Emits with the closing event itself, where the stock generator would wait for its next period. */
  private static final class EachSecond implements WatermarkGenerator<Event> {
    private long firstOpenSecond;

    @Override
    public void onEvent(Event event, long timeMs, WatermarkOutput output) {
      if (Job.firstOpenSecond(timeMs) <= firstOpenSecond) return;
      firstOpenSecond = Job.firstOpenSecond(timeMs);
      output.emitWatermark(new Watermark(1000 * firstOpenSecond - 1));
    }

    @Override
    public void onPeriodicEmit(WatermarkOutput output) {}
  }
}
