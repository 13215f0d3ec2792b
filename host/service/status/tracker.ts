// The status heartbeat. As in the Flink job, its "input" is bars and its "output" is signals.
import avro from "avsc";
import { AVRO_HEADER_BYTES, Column, ResultFlag } from "../../../assembly/layout.js";
import type { Counts } from "../../engine/records.js";
import type { ResultRows } from "../../engine/result-rows.js";
import type { OutgoingRecord } from "../../log/record-blocks.js";
import { STATUS_SCHEMA } from "../../records/avro-status.js";
import type { ServiceSettings } from "../../settings/service.js";
import { formatInstant, instantOrNull, SECOND_MS, toMs } from "../../time.js";
import { LatestBySymbol } from "./latest-by-symbol.js";
import { isRegularSession } from "./nyse-calendar.js";

const SYMBOL = "ta";
const STATUS_TYPE = avro.Type.forSchema(STATUS_SCHEMA as avro.Schema);

interface TrackerOptions {
  settings: ServiceSettings;
  shard: number;
  /** With this, Avro is framed for the registry. */
  schemaId?: number | undefined;
  nowMs: number;
}

/** Times are 0 while unknown, here and below. */
interface Reading {
  nowMs: number;
  watermarkNs: bigint;
  newestEventNs: bigint;
  counts: Counts;
}

const lagMs = (nowMs: number, timeMs: number) => (timeMs > 0 ? Math.max(0, nowMs - timeMs) : null);

export class StatusTracker {
  readonly #settings: ServiceSettings;
  readonly #shard: number;
  readonly #schemaId: number | undefined;
  readonly #latest = new LatestBySymbol();
  #lastBarMs = 0;
  #lastSignalMs = 0;
  #seq = 0;
  /** What was published since the last heartbeat. */
  #current: { sinceMs: number; bars: number; signals: number };

  constructor({ settings, shard, schemaId, nowMs }: TrackerOptions) {
    this.#settings = settings;
    this.#shard = shard;
    this.#schemaId = schemaId;
    this.#current = { sinceMs: nowMs, bars: 0, signals: 0 };
  }

  observe(rows: ResultRows): void {
    if (this.#settings.statusTopic === undefined) return;
    for (let row = 0; row < rows.length; row++) {
      if (!rows.has(ResultFlag.Final, row)) continue;
      this.#current.signals++;
      let eventMs = rows.value(Column.StartMs, row);
      if (!rows.has(ResultFlag.FromInputBar, row)) eventMs += rows.value(Column.SizeMs, row);
      if (rows.has(ResultFlag.HasBar, row)) {
        this.#current.bars++;
        this.#lastBarMs = Math.max(this.#lastBarMs, eventMs);
      }
      this.#lastSignalMs = Math.max(this.#lastSignalMs, eventMs);
      this.#latest.note(rows.symbol(row), eventMs);
    }
  }

  heartbeat(reading: Reading): OutgoingRecord | undefined {
    const { statusTopic: topic, shards } = this.#settings;
    // A shard that no symbol hashes to would report the whole service as degraded for ever.
    if (topic === undefined || (shards > 1 && reading.counts.accepted === 0)) return undefined;
    const nowMs = Math.floor(reading.nowMs);
    const status = this.#status({ ...reading, nowMs });
    this.#seq = status.seq;
    this.#current = { sinceMs: nowMs, bars: 0, signals: 0 };
    return { topic, key: SYMBOL, value: this.#encode(status), correlationId: `${SYMBOL}:${this.#shard}:${status.seq}` };
  }

  /** Builds the record, with its fields in the order of the schema. */
  #status({ nowMs, watermarkNs, newestEventNs, counts }: Reading) {
    const { sinceMs, bars, signals } = this.#current;
    const perSecond = (count: number) =>
      this.#seq > 0 && nowMs > sinceMs ? (count * SECOND_MS) / (nowMs - sinceMs) : null;
    // After a restore there have been events, though this process may have published none.
    const lastEventMs = this.#lastSignalMs || toMs(newestEventNs);
    const sourceLagMs = lagMs(nowMs, lastEventMs);
    const isRegular = isRegularSession(nowMs, this.#settings.marketHolidays);
    const reason = isRegular ? this.#degradation(sourceLagMs) : null;
    return {
      ingest_ts: formatInstant(nowMs),
      event_ts: formatInstant(nowMs),
      symbol: SYMBOL,
      // Taken from the clock, so that it also rises across restarts.
      seq: Math.max(nowMs, this.#seq + 1),
      is_final: true,
      source: SYMBOL,
      window: null,
      watermark_lag_ms: lagMs(nowMs, toMs(watermarkNs)),
      source_lag_ms: sourceLagMs,
      last_event_ts: instantOrNull(lastEventMs),
      last_input_event_ts: instantOrNull(this.#lastBarMs),
      last_output_event_ts: instantOrNull(this.#lastSignalMs),
      input_event_count: counts.bars,
      output_event_count: counts.signals,
      current_input_event_count: bars,
      current_output_event_count: signals,
      current_record_count: bars + signals,
      input_rate_per_second: perSecond(bars),
      output_rate_per_second: perSecond(signals),
      microbar_event_count: counts.bars,
      signal_event_count: counts.signals,
      microbar_rate_per_second: perSecond(bars),
      signal_rate_per_second: perSecond(signals),
      clickhouse_sink_enabled: this.#settings.clickhouseUrl !== undefined,
      per_symbol_latest_event_ts: this.#latest.list(),
      market_session_state: isRegular ? "regular" : "outside_regular_session",
      status_reason: reason,
      status: reason === null ? "ok" : "degraded",
      heartbeat: true,
      version: 1,
      delivery_guarantee: this.#settings.kafkaDeliveryGuarantee,
      shard: this.#shard,
      late_event_count: counts.rejected.late,
      rejected_event_count: Object.values(counts.rejected).reduce((sum, count) => sum + count),
    };
  }

  #degradation(sourceLagMs: number | null): string | null {
    if (sourceLagMs === null) return "source_lag_missing_during_regular_session";
    if (sourceLagMs > this.#settings.sourceLagDegradedAfterMs) return "source_lag_stale_during_regular_session";
    return this.#current.signals === 0 ? "zero_current_records_during_regular_session" : null;
  }

  #encode(status: object): Buffer {
    if (this.#settings.outputFormat === "json") return Buffer.from(JSON.stringify(status));
    const body = STATUS_TYPE.toBuffer(status);
    if (this.#schemaId === undefined) return body;
    const frame = Buffer.alloc(AVRO_HEADER_BYTES);
    frame.writeUInt32BE(this.#schemaId, 1);
    return Buffer.concat([frame, body]);
  }
}
