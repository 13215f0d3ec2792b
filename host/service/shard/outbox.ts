import { Column, ResultFlag, Stream } from "../../../assembly/layout.js";
import type { Core } from "../../engine/core.js";
import type { DeadLetter } from "../../engine/records.js";
import type { ResultRows } from "../../engine/result-rows.js";
import { formatDuration } from "../../engine/time-text.js";
import type { OutgoingRecord } from "./ports.js";

/** Below the 1 MiB that a broker takes by default, with room for the key and headers. */
const LONGEST_DEAD_LETTER_BYTES = 900_000;
const KEPT_OF_LONG_ORIGINAL_CHARS = 65_536;
/** What a record costs beside its bytes. */
const RECORD_OVERHEAD_BYTES = 200;

export interface OutputRoutes {
  barsTopic: string;
  signalsTopic: string;
  deadLetterTopic: string;
  /** Takes provisional signals as they come, and neither waits nor throws. Provisional bars are then dropped. */
  live?: { topic: string; send(record: OutgoingRecord): void };
  /** Avro, framed for the registry when there are ids; JSON without this. */
  avro?: { barSchemaId?: number; signalSchemaId?: number };
}

function encodeDeadLetter(letter: DeadLetter): Buffer {
  const whole = Buffer.from(JSON.stringify(letter));
  if (whole.length <= LONGEST_DEAD_LETTER_BYTES) return whole;
  const original = letter.original?.slice(0, KEPT_OF_LONG_ORIGINAL_CHARS);
  const original_base64 = letter.original_base64?.slice(0, KEPT_OF_LONG_ORIGINAL_CHARS);
  return Buffer.from(JSON.stringify({ ...letter, original, original_base64, original_truncated: true }));
}

/** Collects a core's output as records for Kafka. */
export class Outbox {
  sizeBytes = 0;
  readonly #routes: OutputRoutes;
  #records: OutgoingRecord[] = [];

  constructor(core: Core, routes: OutputRoutes, observe?: (rows: ResultRows) => void) {
    this.#routes = routes;
    core.output.encode("bar", routes.avro ? "avro" : "json", routes.avro?.barSchemaId);
    core.output.encode("signal", routes.avro ? "avro" : "json", routes.avro?.signalSchemaId);
    core.output.onRows((rows) => {
      this.#addResults(rows);
      observe?.(rows);
    });
    core.output.onReject((letter) => {
      const { symbol: key, correlation_id: correlationId } = letter;
      this.add({ topic: routes.deadLetterTopic, key, value: encodeDeadLetter(letter), correlationId });
    });
  }

  add(record: OutgoingRecord): void {
    this.#records.push(record);
    this.sizeBytes += record.value.length + RECORD_OVERHEAD_BYTES;
  }

  take(): OutgoingRecord[] {
    const records = this.#records;
    this.#records = [];
    this.sizeBytes = 0;
    return records;
  }

  #addResults(rows: ResultRows): void {
    const { live } = this.#routes;
    const newlineBytes = this.#routes.avro ? 0 : 1;
    const streams = [
      { stream: Stream.Bars, topic: this.#routes.barsTopic, text: Buffer.from(rows.text(Stream.Bars)), start: 0 },
      {
        stream: Stream.Signals,
        topic: this.#routes.signalsTopic,
        text: Buffer.from(rows.text(Stream.Signals)),
        start: 0,
      },
    ];
    let sizeMs = 0;
    let size = "";
    for (let row = 0; row < rows.length; row++) {
      if (rows.value(Column.SizeMs, row) !== sizeMs) {
        sizeMs = rows.value(Column.SizeMs, row);
        size = formatDuration(sizeMs);
      }
      const key = rows.symbol(row);
      const correlationId = `${key}:${size}:${rows.seq(row)}`;
      const isLive = live !== undefined && !rows.has(ResultFlag.Final, row);
      for (const each of streams) {
        const end = rows.textEnd(each.stream, row);
        if (end === each.start) continue;
        const value = each.text.subarray(each.start, end - newlineBytes);
        if (!isLive) this.add({ topic: each.topic, key, value, correlationId });
        else if (each.stream === Stream.Signals) live.send({ topic: live.topic, key, value, correlationId });
        each.start = end;
      }
    }
  }
}
