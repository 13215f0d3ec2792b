// A registry may answer a missing right as if the schema did not exist, as Karapace does. One message cannot tell that
// from a stray, but a run of them can.
import { TidemarkError } from "../../errors.js";
import type { Batch } from "../../log/batch.js";
import { measureFrames } from "../../log/frames.js";
import type { InputReader, Position, ReaderEvents } from "../../log/ports.js";
import type { ServiceSettings } from "../../settings/service.js";

/** A run ends after this many offsets without an unknown schema. Until then, another producer's messages may come between. */
const RUN_GAP_OFFSETS = 100;
/** The limits of a partition's wait for a run to show itself. After them, what it holds goes on. */
const LONGEST_HOLD_MS = 2000;
const MAX_HELD_BYTES = 4 << 20;

export type OnUnknownSchema = (index: number, offset: number, id: number) => void;

type Settings = Pick<ServiceSettings, "maxUnknownSchemaMessages" | "schemaRegistryUrl">;

interface Run {
  firstOffset: number;
  lastOffset: number;
  messages: number;
}

interface Hold {
  batches: Batch[];
  sizeBytes: number;
  endOffset?: number;
  timer: NodeJS.Timeout;
  isOver: boolean;
}

/**
 * Ends the reading at a run of messages whose schemas are unknown. From the first such message on it holds the
 * partition back for a while, so that the start of a run does not become dead letters.
 */
export class UnknownSchemaGuard implements InputReader {
  readonly #reader: InputReader;
  readonly #settings: Settings;
  readonly #wake: () => void;
  readonly #positions: Position[] = [];
  readonly #runs = new Map<number, Run>();
  readonly #holds = new Map<number, Hold>();
  #failure: TidemarkError | undefined;

  /** The reader that `decode` returns must report each such message before it hands it over. */
  constructor(decode: (onUnknown: OnUnknownSchema) => InputReader, settings: Settings, wake: () => void) {
    this.#reader = decode((index, offset, id) => this.#count(index, offset, id));
    this.#settings = settings;
    this.#wake = wake;
  }

  get pausesCheaply(): boolean | undefined {
    return this.#reader.pausesCheaply;
  }

  add(position: Position): void {
    this.#positions.push(position);
    this.#reader.add(position);
  }

  setPaused(index: number, isPaused: boolean): void {
    this.#reader.setPaused(index, isPaused);
  }

  drain(events: ReaderEvents): void {
    if (this.#failure) throw this.#failure;
    this.#reader.drain({
      room: events.room,
      batch: (index, frames, facts) => {
        const hold = this.#holds.get(index);
        if (hold) this.#hold(hold, index, { frames, decoders: facts?.decoders });
        else events.batch(index, frames, facts);
      },
      end: (index, offset) => {
        const hold = this.#holds.get(index);
        if (hold) hold.endOffset = offset;
        else events.end(index, offset);
      },
    });
    if (this.#failure) throw this.#failure;
    for (const [index, { isOver, timer, batches, endOffset }] of this.#holds) {
      if (!isOver) continue;
      clearTimeout(timer);
      this.#holds.delete(index);
      for (const { frames, decoders } of batches) events.batch(index, frames, { decoders });
      if (endOffset !== undefined) events.end(index, endOffset);
    }
  }

  close(): Promise<void> {
    for (const { timer } of this.#holds.values()) clearTimeout(timer);
    return this.#reader.close();
  }

  #hold(hold: Hold, index: number, { frames, decoders }: Batch): void {
    hold.batches.push({ frames: Uint8Array.from(frames), decoders });
    hold.sizeBytes += frames.length;
    hold.endOffset = undefined;
    const hasRunEnded = measureFrames(frames).nextOffset > (this.#runs.get(index)?.lastOffset ?? 0) + RUN_GAP_OFFSETS;
    hold.isOver ||= hasRunEnded || hold.sizeBytes > MAX_HELD_BYTES;
  }

  #count(index: number, offset: number, id: number): void {
    const known = this.#runs.get(index);
    // A client that has lost its broker may fetch a message again.
    if (known && offset <= known.lastOffset) return;
    const { firstOffset, messages } =
      known && offset - known.lastOffset <= RUN_GAP_OFFSETS ? known : { firstOffset: offset, messages: 0 };
    const run = { firstOffset, lastOffset: offset, messages: messages + 1 };
    this.#runs.set(index, run);
    if (run.messages > this.#settings.maxUnknownSchemaMessages) this.#failure ??= this.#explain(index, run, id);
    if (this.#holds.has(index)) return;
    const timer = setTimeout(() => {
      hold.isOver = true;
      this.#wake();
    }, LONGEST_HOLD_MS);
    const hold: Hold = { batches: [], sizeBytes: 0, timer, isOver: false };
    this.#holds.set(index, hold);
  }

  #explain(index: number, { firstOffset, lastOffset, messages }: Run, id: number): TidemarkError {
    const { topic, partition } = this.#positions[index] ?? {};
    const { schemaRegistryUrl: url } = this.#settings;
    const cause =
      url === undefined
        ? "look like Avro: set TA_SCHEMA_REGISTRY_URL"
        : `name schemas, such as ${id}, that the registry at ${url} does not give as usable Avro: check TA_SCHEMA_REGISTRY_URL, and grant the right to read the topic's subjects`;
    return new TidemarkError(
      `${messages} messages of ${topic} partition ${partition}, offsets ${firstOffset} to ${lastOffset}, ${cause}. If they are garbage, get past them with TA_MAX_UNKNOWN_SCHEMA_MESSAGES=0`,
    );
  }
}
