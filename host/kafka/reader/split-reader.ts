// Many partitions get small fetches, to bound memory. But partitions are read in step, so the round trips of the busiest
// then set the pace of a backlog. While it lasts, the few busiest get a reader of their own, with large fetches.
import { measureFrames } from "../../log/frames.js";
import type { InputReader, Position, ReaderEvents } from "../../log/ports.js";
import { FEW_PARTITIONS } from "./config.js";

const MAX_BUSY_PARTITIONS = 12;
/** The busy partitions are chosen anew after this much input. */
const ROUND_BYTES = 64 << 20;
/** A busy partition has this many times the bytes of the average one. */
const BUSY_FACTOR = 4;
/** A move drops what was fetched, so a busy partition makes way only for one with this many times its bytes. */
const CHANGE_FACTOR = 2;

export interface SeekableReader extends InputReader {
  /** Drops what was fetched for the partition, which goes on at this offset. Not for use during a drain. */
  seek(index: number, offset: number): void;
}

interface Partition {
  index: number;
  /** All before this has been handed over. */
  position: Position;
  isPaused: boolean;
  /** Each round halves what the earlier ones count. */
  recentBytes: number;
  /** In this round. */
  hasReachedEnd: boolean;
}

export class SplitReader implements InputReader {
  readonly pausesCheaply = true;
  readonly #open: () => SeekableReader;
  /** It has every partition, and keeps the busy ones paused. */
  readonly #main: SeekableReader;
  readonly #partitions: Partition[] = [];
  #busy: { reader: InputReader; partitions: Partition[] } | undefined;
  #retired: Promise<unknown> | undefined;
  #roundBytes = 0;
  #isClosed = false;

  constructor(open: () => SeekableReader) {
    this.#open = open;
    this.#main = open();
  }

  add({ topic, partition, offset }: Position): void {
    const state = { isPaused: false, recentBytes: 0, hasReachedEnd: false };
    this.#partitions.push({ index: this.#partitions.length, position: { topic, partition, offset }, ...state });
    this.#main.add({ topic, partition, offset });
  }

  setPaused(index: number, isPaused: boolean): void {
    const partition = this.#partitions[index];
    if (partition === undefined) return;
    partition.isPaused = isPaused;
    const busyIndex = this.#busy?.partitions.indexOf(partition) ?? -1;
    if (busyIndex < 0) this.#main.setPaused(index, isPaused);
    else this.#busy?.reader.setPaused(busyIndex, isPaused);
  }

  drain(events: ReaderEvents): void {
    this.#drainFrom(this.#main, this.#partitions, events);
    if (this.#busy) this.#drainFrom(this.#busy.reader, this.#busy.partitions, events);
    if (this.#isClosed || this.#partitions.length <= FEW_PARTITIONS) return;
    if (this.#busy?.partitions.every(({ hasReachedEnd }) => hasReachedEnd)) this.#rejoin();
    if (this.#roundBytes >= ROUND_BYTES) this.#endRound();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([this.#main.close(), this.#busy?.reader.close(), this.#retired]);
  }

  #drainFrom(reader: InputReader, partitions: readonly Partition[], events: ReaderEvents): void {
    reader.drain({
      room: events.room,
      batch: (at, frames, facts) => {
        const partition = partitions[at] as Partition;
        partition.position.offset = facts?.nextOffset ?? measureFrames(frames).nextOffset;
        partition.recentBytes += frames.length;
        this.#roundBytes += frames.length;
        events.batch(partition.index, frames, facts);
      },
      end: (at, offset) => {
        const partition = partitions[at] as Partition;
        partition.position.offset = offset;
        partition.hasReachedEnd = true;
        events.end(partition.index, offset);
      },
    });
  }

  #endRound(): void {
    const meanBytes = this.#partitions.reduce((sum, { recentBytes }) => sum + recentBytes, 0) / this.#partitions.length;
    const busiest = this.#partitions
      .filter(({ recentBytes, hasReachedEnd }) => recentBytes >= BUSY_FACTOR * meanBytes && !hasReachedEnd)
      .sort((a, b) => b.recentBytes - a.recentBytes)
      .slice(0, MAX_BUSY_PARTITIONS);
    const busy = this.#busy?.partitions ?? [];
    const weakestBytes = busy.length < MAX_BUSY_PARTITIONS ? 0 : Math.min(...busy.map((each) => each.recentBytes));
    if (busiest.some((each) => !busy.includes(each) && each.recentBytes > CHANGE_FACTOR * weakestBytes)) {
      this.#rejoin();
      this.#splitOff(busiest);
    }
    this.#roundBytes = 0;
    for (const partition of this.#partitions) {
      partition.recentBytes /= 2;
      partition.hasReachedEnd = false;
    }
  }

  #splitOff(partitions: Partition[]): void {
    const reader = this.#open();
    for (const [at, { index, position, isPaused }] of partitions.entries()) {
      this.#main.setPaused(index, true);
      this.#main.seek(index, position.offset);
      reader.add({ ...position });
      reader.setPaused(at, isPaused);
    }
    this.#busy = { reader, partitions };
  }

  #rejoin(): void {
    if (this.#busy === undefined) return;
    for (const { index, position, isPaused } of this.#busy.partitions) {
      this.#main.seek(index, position.offset);
      this.#main.setPaused(index, isPaused);
    }
    this.#retired = Promise.allSettled([this.#retired, this.#busy.reader.close()]);
    this.#busy = undefined;
  }
}
