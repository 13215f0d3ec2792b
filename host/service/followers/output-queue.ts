import { FrameFormat } from "../../../assembly/layout.js";
import type { Bar, Signal } from "../../engine/records.js";
import { type Batch, decoderOf } from "../../log/batch.js";
import { type FramedMessage, fromFrames } from "../../log/frames.js";
import type { Position } from "../../log/ports.js";
import { barRow, type FlatRow, signalRow } from "../../records/flat.js";

export interface QueuedRow {
  offset: number;
  row: FlatRow;
}

function isNumber(value: unknown): boolean {
  return typeof value === "number" && !Number.isNaN(value);
}

/** The sinks hold no alerts. */
type StoredStream = "bar" | "signal";

/** Returns undefined for anything but a bar or a signal, because anyone may have written to the topic. */
function parseRow(stream: StoredStream, { format, value }: FramedMessage, { decoders }: Batch): FlatRow | undefined {
  const decoder = format === FrameFormat.Json ? undefined : decoderOf(decoders, format, value);
  try {
    const record = decoder
      ? decoder.toValue(value)
      : JSON.parse(Buffer.from(value.buffer, value.byteOffset, value.length).toString());
    const row = stream === "bar" ? barRow(record as Bar) : signalRow(record as Signal);
    const hasHeading =
      typeof row.symbol === "string" &&
      typeof row.source === "string" &&
      typeof row.is_final === "boolean" &&
      isNumber(row.event_ts + row.ingest_ts + (row.window_start ?? 0) + (row.window_end ?? 0)) &&
      Number.isInteger(row.seq) &&
      row.seq >= 0;
    const hasValues = !("o" in row) || [row.o, row.h, row.l, row.c, row.v, row.count].every(isNumber);
    return hasHeading && hasValues ? row : undefined;
  } catch {
    return undefined;
  }
}

/** The final rows of one output partition that are read and not yet handed to the sink. */
export class OutputQueue {
  readonly stream: StoredStream;
  readonly topic: string;
  readonly partition: number;
  readonly rows: QueuedRow[] = [];
  /** Every record before this offset has been read. */
  readOffset: number;
  /** The greatest `ingest_ts` that was queued since the queue was last empty. */
  newestMs = Number.NEGATIVE_INFINITY;

  constructor(stream: StoredStream, { topic, partition, offset }: Position) {
    this.stream = stream;
    this.topic = topic;
    this.partition = partition;
    this.readOffset = offset;
  }

  /** Where a restart must read from. */
  get nextOffset(): number {
    return this.rows[0]?.offset ?? this.readOffset;
  }

  append(batch: Batch, onUnreadable: (position: Position) => void): void {
    for (const message of fromFrames(batch.frames)) {
      const { offset } = message;
      // A client that has lost its broker may fetch again from an earlier offset.
      if (offset < this.readOffset) continue;
      this.readOffset = offset + 1;
      const row = parseRow(this.stream, message, batch);
      if (row === undefined) onUnreadable({ topic: this.topic, partition: this.partition, offset });
      else if (row.is_final) {
        this.rows.push({ offset, row });
        this.newestMs = Math.max(this.newestMs, row.ingest_ts);
      }
    }
  }

  take(count: number): QueuedRow[] {
    const taken = this.rows.splice(0, count);
    if (this.rows.length === 0) this.newestMs = Number.NEGATIVE_INFINITY;
    return taken;
  }
}
