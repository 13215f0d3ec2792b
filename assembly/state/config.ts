import { Control, Cut, Emit, MAX_TIMEFRAMES, Source } from "../layout";
import { cell } from "./control";

export const NS_PER_MS: i64 = 1_000_000;
/** Longer than any span between two valid times, yet safe to subtract from one. */
export const FOREVER_NS: i64 = 8_000_000_000_000_000_000;
/** Only the end of input is this late. i64.MAX_VALUE itself stands for no window. */
export const LAST_NS = i64.MAX_VALUE - 1;

@unmanaged
class Config {
  toleranceNs: i64;
  latenessNs: i64;
  maxFutureNs: i64;
  quoteMemoryNs: i64;
  /** One quote is kept per slot. Every bar of trades, and every aligned input bar, ends where a slot does. */
  quoteSlotNs: i64;
  quoteStaleNs: i64;
  vwapWindowNs: i64;
  volWindowNs: i64;
  symbolTtlNs: i64;
  maxSymbols: i32;
  shardIndex: u32;
  shardCount: u32;
  /** The number of configured timeframes. The one at this index is that of input bars, and the next that of history. */
  timeframeCount: i32;
  /** So many of them are cut by the clock or the calendar. They come first, smallest first. */
  timedCount: i32;
  source: Source;
  /** 0 where empty windows give no bar. */
  maxFlatBars: i32;
  emit: Emit;
  labelColumns: i32;
  /** Whether `emit` or a reader of forming rows needs to know which symbols a batch has touched. */
  hasPreviews: bool;
  hasReference: bool;
  requiresKnownSymbol: bool;
  volOverBars: bool;
  dedup: bool;
  /** For files: an event that would be late or miss its bar stops the merge, so that the host can sort them first. */
  stopsOnDisorder: bool;
  ingestAtWindowEnd: bool;
  hasSessionEnds: bool;
  allowsNegativePrices: bool;
  hasVolumeOnlyTrades: bool;
  /** Some trades or all are ignored, whatever they hold. */
  filtersTrades: bool;
  hasActivity: bool;
  /** Some timeframe other than the smallest takes each trade itself. */
  hasOwnFeeds: bool;
  /** The smallest timeframe is too long, or too unsure of its end, for its windows to say how long ids are kept. */
  keepsIdsByTime: bool;
}

export const config = changetype<Config>(memory.data(offsetof<Config>(), 8));

@unmanaged
export class Window {
  startNs: i64;
  endNs: i64;
  seq: i64;
}

/** A timeframe, and as a Window the one that was last asked for. */
@unmanaged
export class Timeframe extends Window {
  /** That window is the first to end after any time from this to its end. */
  fromNs: i64;
  /** The usual length of a window. */
  sizeNs: i64;
  /** The count, size or value that completes an activity bar. */
  threshold: f64;
  cut: Cut;
  /** Below SEQ_TAGS. */
  tag: i32;
  /** As `window.size` has it. */
  text: usize;
  textBytes: usize;
  /** Each of its windows is made of whole windows of the smallest timeframe, from whose bars it is added up. */
  isRolledUp: bool;
  /** The candles that are being preloaded divide it. */
  takesHistory: bool;
  /** The size of its program's state, for one series. */
  programStateBytes: usize;
}

const TIMEFRAMES = memory.data((MAX_TIMEFRAMES + 2) * offsetof<Timeframe>(), 8);

// @inline
export function timeframeAt(index: i32): Timeframe {
  return changetype<Timeframe>(TIMEFRAMES + <usize>index * offsetof<Timeframe>());
}

export function nowNs(): i64 {
  return <i64>cell(Control.NowMs) * NS_PER_MS;
}

export function windowEndNs(timeNs: i64, sizeNs: i64): i64 {
  return timeNs - (timeNs % sizeNs) + sizeNs;
}
