package peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Optional;
import org.apache.flink.connector.kafka.lineage.DefaultKafkaDatasetFacet;
import org.apache.flink.connector.kafka.lineage.DefaultKafkaDatasetIdentifier;
import org.apache.flink.connector.kafka.lineage.KafkaDatasetFacet;
import org.apache.flink.connector.kafka.lineage.KafkaDatasetFacetProvider;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.kafka.clients.producer.ProducerRecord;

/** Sends each result to its topic. A sink that pools its transactions must be told the topics beforehand. */
record FlinkTopics(String bars, String signals)
    implements KafkaRecordSerializationSchema<FlinkWindows.Result>, KafkaDatasetFacetProvider {
  @Override
  public ProducerRecord<byte[], byte[]> serialize(FlinkWindows.Result result, KafkaSinkContext context, Long timeMs) {
    return new ProducerRecord<>(result.isSignal ? signals : bars, result.symbol.getBytes(UTF_8), result.json);
  }

  @Override
  public Optional<KafkaDatasetFacet> getKafkaDatasetFacet() {
    return Optional.of(new DefaultKafkaDatasetFacet(DefaultKafkaDatasetIdentifier.ofTopics(List.of(bars, signals))));
  }
}
