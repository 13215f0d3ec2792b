// Reads the service's alerts from Kafka, as JSON, and says each and each retraction once.
// Run: node examples/alerts-consumer.js localhost:9092 tidemark.alerts
import Kafka from "node-rdkafka";

/** A correction comes within the allowed lateness, so old alerts can be forgotten. */
const REMEMBERED_ALERTS = 100_000;

const [bootstrap = "localhost:9092", topic = "tidemark.alerts"] = process.argv.slice(2);
const alerts = Kafka.KafkaConsumer.createReadStream(
  // Without read_committed, a consumer also sees the transactions that a crash has aborted.
  { "bootstrap.servers": bootstrap, "group.id": `${topic}.example`, "isolation.level": "read_committed" },
  { "auto.offset.reset": "earliest" },
  { topics: [topic] },
);

/** @type {Set<string>} */
const activeIds = new Set();
for await (const { value } of alerts) {
  /** @type {import("tidemark").Alert} */
  const { name, symbol, window, seq, close, active } = JSON.parse(value);
  const id = JSON.stringify([symbol, window.size, seq, name]);
  // An alert comes again, still active, when a late trade changes only its bar's close.
  if (active && activeIds.has(id)) continue;
  console.log(active ? name : `${name} is taken back:`, symbol, window.start, close);
  if (active) activeIds.add(id);
  else activeIds.delete(id);
  const [oldest = ""] = activeIds;
  if (activeIds.size > REMEMBERED_ALERTS) activeIds.delete(oldest);
}
