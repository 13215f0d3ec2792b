import { BAR_BYTES, Bar } from "./bar";
import { config } from "./config";
import { Deque, dequeAt } from "./deque";
import { Labels } from "./labels";
import { releaseState } from "./signal-state";
import { releaseWaiting, Waiting } from "./waiting";

/** The bars of one symbol in one timeframe. */
@unmanaged
export class Series {
  private openStorage: v128;
  private revisableStorage: v128;
  /** End of the newest final bar, or 0. */
  finalEndNs: i64;
  /** End of the newest bar that can no longer be revised, or 0. */
  settledEndNs: i64;
  /** SignalState after the newest final bar, or 0. */
  state: usize;
  /** SignalState before the first revisable bar, or 0. */
  settledState: usize;
  /** Its newest result, as encode/latest.ts keeps it, or 0. */
  latest: usize;
  /** Some revisable bar has changes that are not published yet. */
  hasChanges: bool;
  /** How many empty windows may still give a flat bar. */
  flatBarsLeft: i32;
  /** It takes no input from before this: it has that from history, or was added when that had passed. */
  skipsThroughNs: i64;
  /** Not 0 while the bars that start from this time on must read a larger timeframe again, which has changed. */
  rereadsFromNs: i64;
  private partialStorage: v128;
  private sharedStorage: v128;
  private raisedStorage: v128;

  /** Bars that are not final, sorted by their end. */
  get open(): Deque {
    return dequeAt(this, offsetof<Series>("openStorage"));
  }

  /** PublishedBars that may still be revised, sorted by their end. */
  get revisable(): Deque {
    return dequeAt(this, offsetof<Series>("revisableStorage"));
  }

  /** One item or none: the forming activity bar, or a resampled window as it was before the newest input bar. */
  get partial(): Deque {
    return dequeAt(this, offsetof<Series>("partialStorage"));
  }

  /** Values that smaller timeframes read, as indicators/shared.ts keeps them. */
  get shared(): Deque {
    return dequeAt(this, offsetof<Series>("sharedStorage"));
  }

  /** The RaisedAlerts of the revisable bars, sorted by their bar's end. */
  get raised(): Deque {
    return dequeAt(this, offsetof<Series>("raisedStorage"));
  }

  findOpen(endNs: i64): Bar | null {
    const at = this.open.seek(endNs, BAR_BYTES);
    return at !== this.open.tail && changetype<Bar>(at).endNs === endNs ? changetype<Bar>(at) : null;
  }

  release(): void {
    heap.free(this.latest);
    this.latest = 0;
    this.shared.release();
    this.raised.release();
    this.partial.release();
    this.open.release();
    this.revisable.release();
    releaseState(this.state);
    releaseState(this.settledState);
    this.state = 0;
    this.settledState = 0;
  }
}

/** All state of one symbol. Its series follow it in memory: one per timeframe, then that of input bars. */
@unmanaged
export class Instrument {
  /** The end of the last preloaded candle, or 0. */
  historyEndNs: i64;
  idTable: usize;
  idCapacity: u32;
  idCount: u32;
  /** The name as given, then escaped for JSON, then as a CSV cell. */
  name: usize;
  jsonNameBytes: usize;
  csvNameBytes: usize;
  slot: i32;
  /** Its place in window/due-queue.ts; 0 when it has no open window. */
  scheduleIndex: u32;
  nameHash: u32;
  labels: Labels | null;
  /** Some series has changes that are not published yet. */
  hasChanges: bool;
  /** Null until an activity timeframe needs it. */
  waiting: Waiting | null;
  /** The earliest time at which this batch may have changed a preview, or 0. */
  touchedFromNs: i64;
  // What every event reads comes last, beside the open bars of the first series, to take few cache lines.
  private risingIdStorage: v128;
  /** No remembered id is greater. */
  greatestId: u64;
  nameBytes: usize;
  /** The symbol was restored from a snapshot, but the required reference data no longer lists it. */
  isUnknown: bool;
  /** Some event has gone into its timeframes. */
  isLive: bool;
  namePrefix: v128;
  private quoteStorage: v128;
  newestQuoteSlotEndNs: i64;
  lastEventNs: i64;

  get quotes(): Deque {
    return dequeAt(this, offsetof<Instrument>("quoteStorage"));
  }

  /** SeenIds that were each greater than all before, which is how most feeds number their trades. */
  get risingIds(): Deque {
    return dequeAt(this, offsetof<Instrument>("risingIdStorage"));
  }

  get jsonName(): usize {
    return this.name + this.nameBytes;
  }

  get csvName(): usize {
    return this.jsonName + this.jsonNameBytes;
  }

  @inline series(timeframe: i32): Series {
    return changetype<Series>(changetype<usize>(this) + offsetof<Instrument>() + <usize>timeframe * offsetof<Series>());
  }

  release(): void {
    for (let timeframe = 0; timeframe <= config.timeframeCount; timeframe++) this.series(timeframe).release();
    releaseWaiting(this.waiting);
    heap.free(changetype<usize>(this.labels));
    this.quotes.release();
    this.risingIds.release();
    heap.free(this.idTable);
    heap.free(this.name);
    heap.free(changetype<usize>(this));
  }
}

export function instrumentBytes(): usize {
  return offsetof<Instrument>() + <usize>(config.timeframeCount + 1) * offsetof<Series>();
}
