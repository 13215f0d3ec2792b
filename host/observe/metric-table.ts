// Every metric, without its prefix. The manual's table is made from this.

import { totalmem } from "node:os";
import { Tally } from "../../assembly/layout.js";
import type { Tallies } from "../engine/tallies.js";
import { SECOND_MS } from "../time.js";
import type { SinkReading, Surroundings } from "./readings.js";
import type { ShardWatch } from "./shard-watch.js";
import type { PartitionStatus, ShardStatus, Status } from "./status.js";

export const PREFIX = "tidemark_";

export interface Scrape {
  status: Status;
  tallies: Tallies;
  /** In the order of `status.shards`. */
  watches: ShardWatch[];
  options: Surroundings & { checkpointIntervalMs?: number };
  loopDelayMs: { p50: number; p99: number; max: number };
}

/** Null and undefined give no sample. */
type Value = number | boolean | null | undefined;
export type Samples = Value | [labels: (string | number)[], value: Value][];

export interface Metric {
  type: "counter" | "gauge" | "histogram";
  help: string;
  labels?: readonly string[];
  /** Without it, the metric is counted or observed as things happen. */
  read?(scrape: Scrape): Samples;
}

type Read = NonNullable<Metric["read"]>;

const seconds = (valueMs: number | null | undefined) => (typeof valueMs === "number" ? valueMs / SECOND_MS : null);
const epoch = (time: string | null) => (time === null ? null : Date.parse(time) / SECOND_MS);
const gauge = (help: string, read: Read, ...labels: string[]): Metric => ({ type: "gauge", help, read, labels });
const counter = (help: string, read?: Read, ...labels: string[]): Metric => ({ type: "counter", help, read, labels });
const histogram = (help: string, ...labels: string[]): Metric => ({ type: "histogram", help, labels });

const ofShard = (help: string, read: (shard: ShardStatus, watch?: ShardWatch) => Value) =>
  gauge(
    help,
    ({ status, watches }) => status.shards.map((each, at) => [[each.shard], read(each, watches[at])]),
    "shard",
  );

const ofPartition = (help: string, read: (partition: PartitionStatus) => Value) =>
  gauge(
    help,
    ({ status }) => status.partitions.map((each) => [[each.shard, each.topic, each.partition], read(each)]),
    "shard",
    "topic",
    "partition",
  );

const ofSink = (make: typeof gauge, help: string, read: (sink: SinkReading) => Value) =>
  make(help, ({ options }) => (options.sinks?.() ?? []).map((sink) => [[sink.name], read(sink)]), "sink");

const readOutcomes: Read = ({ tallies }) =>
  tallies.outcomes.map(({ kind, outcome, count }) => [[kind, outcome], count]);

const readRings: Read = ({ status, watches }) =>
  status.shards.flatMap(({ shard }, at) =>
    Object.entries(watches[at]?.engine.fill?.() ?? {}).map(([ring, fill]): [(string | number)[], Value] => [
      [shard, ring],
      fill,
    ]),
  );

const readBlocked: Read = ({ options }) =>
  seconds(Math.max(0, ...[...(options.outputBlocks?.().values() ?? [])].map(({ forMs }) => forMs)));

const readAdvice: Read = ({ status: { tolerance_advice: advice } }) => [
  [["0.999"], seconds(advice?.keeps_999_ms)],
  [["1"], seconds(advice?.keeps_all_ms)],
];

// biome-ignore format: one metric to a line
export const METRICS = {
  ready: gauge("1 while /readyz returns 200", ({ status }) => status.ready),
  market_open: gauge("1 in the NYSE's regular session", ({ status }) => status.market_open),
  shards_running: gauge("Shards that this process runs; 0 on a standby", ({ status }) => status.shards.length),
  tolerance_seconds: gauge("TA_MAX_OUT_OF_ORDER_MS", ({ status }) => seconds(status.tolerance_ms)),
  tolerance_advice_seconds: gauge("The least tolerance that would have kept this share of the trades", readAdvice, "share"),

  events_total: counter("Events by kind, and by outcome: accepted, duplicate, ignored, or a dead letter's reason", readOutcomes, "kind", "outcome"),
  late_events_total: counter("Events rejected as late", ({ status }) => status.counts.late),
  alerts_total: counter("Alert records that are active", ({ status }) => status.counts.alerts),
  alert_retractions_total: counter("Alert records that take one back", ({ status }) => status.counts.retractions),
  corrections_total: counter("Final signals that replaced an earlier revision", ({ status }) => status.counts.corrections),
  bars_total: counter("Final bars", ({ tallies }) => tallies.cell(Tally.Bars)),
  signals_total: counter("Final signals", ({ tallies }) => tallies.cell(Tally.Signals)),

  watermark_timestamp_seconds: ofShard("The watermark", (shard) => epoch(shard.watermark)),
  watermark_lag_seconds: ofShard("The clock minus the watermark; it grows in a quiet market too", (shard) => seconds(shard.lag_ms)),
  watermark_stall_seconds: ofShard("For how long input has waited while the watermark stood still", (shard) => seconds(shard.stalled_ms)),
  input_silence_seconds: ofShard("Time since an event was last accepted", (shard) => seconds(shard.silent_ms)),
  partition_watermark_timestamp_seconds: ofPartition("The partition's newest event minus the tolerance", (each) => epoch(each.watermark)),
  partition_watermark_lag_seconds: ofPartition("The clock minus the partition's watermark", (each) => seconds(each.lag_ms)),
  partition_idle: ofPartition("1 while the partition is idle", (each) => each.state === "idle"),
  partition_holds_watermark: ofPartition("1 for the partition that the watermark waits for", (each) => each.holds_watermark),
  partition_disconnected: ofPartition("1 while a live feed is broken or silent", (each) => each.state === "disconnected"),
  consumer_lag_messages: ofPartition("Messages that are written and not yet ingested", (each) => each.unread),

  event_to_signal_seconds: histogram("From a window's end until its signals are committed, the tolerance included; once per closing"),
  signal_stage_seconds: histogram("The stages of that latency beyond the tolerance: until computed (watermark), until the transaction starts (queue), commit", "stage"),
  transaction_seconds: histogram("Duration of committed transactions"),
  output_blocked_seconds: gauge("For how long a commit has been under way, or commits have kept failing; the longest among the shards", readBlocked),
  transaction_failures_total: counter("Transactions that failed, or whose outcome is unknown"),

  checkpoint_interval_seconds: gauge("TA_CHECKPOINT_INTERVAL_MS", ({ options }) => seconds(options.checkpointIntervalMs)),
  checkpoint_age_seconds: ofShard("Time since the last checkpoint was saved, or the shard began to run", (shard) => seconds(shard.checkpoint_age_ms)),
  checkpoint_size_bytes: ofShard("Size of the last checkpoint", (_, watch) => watch?.checkpoint?.sizeBytes),
  checkpoint_seconds: histogram("Time to encode and upload a checkpoint"),
  checkpoint_failures_total: counter("Checkpoints that could not be saved"),
  recoveries_total: counter("Times that a shard dropped its state after an error"),
  rebalances_total: counter("Shards assigned to this process or taken from it"),

  brokers_up: gauge("Brokers that the cluster lists; 0 when none responds", ({ options }) => options.brokers?.()?.up),
  kafka_client_replacements_total: counter("Kafka clients of this process that were stuck and were replaced; those of sinks are only logged", ({ options }) => options.clientReplacements?.() ?? 0),
  leaderless_partitions: gauge("Input partitions that have no leader", ({ options }) => options.brokers?.()?.leaderlessPartitions),
  ring_fill_ratio: gauge("How full the input queues are, and the output that waits for a transaction", readRings, "shard", "ring"),
  backpressure_seconds_total: counter("Time for which input was paused because output waited"),

  sink_lag_messages: ofSink(gauge, "Offsets of the output topics that the sink has not stored", (sink) => sink.lagRecords),
  sink_failing: ofSink(gauge, "1 from a failure until the sink works again", (sink) => sink.failuresInRow > 0),
  sink_failures_total: ofSink(counter, "Failed attempts", (sink) => sink.failures),
  sink_rows_total: ofSink(counter, "Rows stored", (sink) => sink.rows),
  sink_flushes_total: ofSink(counter, "Flushes that succeeded", (sink) => sink.flushes),
  sink_flush_seconds_total: ofSink(counter, "Time spent in flushes that succeeded", (sink) => sink.flushSeconds),

  forwarder_healthy: gauge("1 if the newest message on TA_FEED_STATUS_TOPIC says so", ({ options }) => options.forwarder?.()?.isHealthy),
  forwarder_status_timestamp_seconds: gauge("The time of the newest message on TA_FEED_STATUS_TOPIC", ({ options }) => seconds(options.forwarder?.()?.timeMs)),

  symbols: ofShard("Symbols that have state", (shard) => shard.symbols),
  symbols_limit: ofShard("TA_MAX_SYMBOLS", (_, watch) => watch?.engine.core.settings.maxSymbols),
  wasm_memory_bytes: ofShard("The engine's memory, of at most 4 GiB", (_, watch) => watch?.engine.core.wasm.bytes.length),
  process_resident_memory_bytes: gauge("Resident memory of this process and of its sinks' processes", ({ options }) => (options.sinks?.() ?? []).reduce((sum, sink) => sum + sink.residentBytes, process.memoryUsage.rss())),
  process_memory_limit_bytes: gauge("The container's limit, or the machine's memory", () => Math.min(process.constrainedMemory() || totalmem(), totalmem())),
  process_cpu_seconds_total: counter("User and system time", () => Object.values(process.cpuUsage()).reduce((sum, us) => sum + us) / 1e6),
  process_start_time_seconds: gauge("When this process started", () => Math.round(performance.timeOrigin / SECOND_MS)),
  event_loop_delay_seconds: gauge("How late timers ran in the last ten to twenty seconds: p50, p99 and max", ({ loopDelayMs }) => Object.entries(loopDelayMs).map(([name, delayMs]) => [[name], seconds(delayMs)]), "statistic"),
} satisfies Record<string, Metric>;

export type MetricName = keyof typeof METRICS;
