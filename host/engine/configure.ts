import { Cut, Emit, SEQ_TAGS, Source } from "../../assembly/layout.js";
import type { EngineSettings } from "../settings/index.js";
import { divides, factsOf, isActivity, type Timeframe } from "../settings/timeframes.js";
import { commonDivisorMs, DAY_MS, MINUTE_MS } from "../time.js";
import type { Wasm } from "./wasm.js";

export interface Rules {
  /** `ingest_ts` is the window's end instead of the clock. */
  reproducible?: boolean;
  /** No symbol is forgotten, and a merge returns "disorder" where an event would be late. */
  fileRules?: boolean;
  /** Takes times from 1900 on. The input must be bars of a day or more, and the state cannot be saved. */
  takesOldBars?: boolean;
  /** Symbols that hash to another shard are rejected. */
  shard?: { index: number; count: number };
}

const EMITS = { final: Emit.Final, close: Emit.Close, tick: Emit.Tick };

const SOURCES = { trades: Source.Trades, bars: Source.Bars, mid: Source.Mid, bid: Source.Bid, ask: Source.Ask };

/** A window that opens at the edge of the allowed lateness waits a while before it closes and looks for its quote. */
function quoteMemoryMs({ maxDriftMs, allowedLatenessMs, maxOutOfOrderMs }: EngineSettings): number {
  return Math.max(maxDriftMs, allowedLatenessMs && allowedLatenessMs + Math.max(maxOutOfOrderMs, 1000));
}

/** Every clock or calendar window, and every aligned input bar, ends where one of these does. */
function quoteSlotMs({ timeframes, inputBarSize, align }: EngineSettings): number {
  const timed = [...timeframes, inputBarSize].filter((timeframe) => !isActivity(timeframe));
  const sizesMs = timed.map((timeframe) => Math.min(DAY_MS, factsOf(timeframe).sizeMs));
  return sizesMs.reduce(commonDivisorMs, align === "session" ? MINUTE_MS : 0);
}

/** Follows from the size alone, so that runs with other timeframes agree, unless an earlier timeframe has that tag. */
function seqTag(size: string, taken: ReadonlySet<number>): number {
  let tag = [...size].reduce((hash, character) => (hash * 31 + character.charCodeAt(0)) % 65_521, 0) % SEQ_TAGS;
  while (taken.has(tag)) tag = (tag + 1) % SEQ_TAGS;
  return tag;
}

export function configureTimeframe(wasm: Wasm, settings: EngineSettings, index: number, timeframe: Timeframe): void {
  const { timeframes, align, barsFrom } = settings;
  const { cut, sizeMs, threshold } = factsOf(timeframe);
  const isLarger = index > 0 && index < timeframes.length;
  const isRolledUp = isLarger && barsFrom !== "bars" && divides(timeframes[0] ?? 0, timeframe, align);
  const ownCut = cut === Cut.Clock && align === "session" ? Cut.SessionClock : cut;
  wasm.exports.configureTimeframe(index, ownCut, sizeMs, threshold, isRolledUp);
}

function configureSeries(wasm: Wasm, settings: EngineSettings): void {
  const { exports } = wasm;
  const maxFlatBars = settings.fill === "none" ? 0 : settings.maxFillBars;
  const hasSessionEnds = settings.sessionEnds !== undefined;
  exports.configureSeries(SOURCES[settings.barsFrom], maxFlatBars, hasSessionEnds, settings.allowNegativePrices);
  const tags = new Set<number>();
  for (const [index, timeframe] of [...settings.timeframes, settings.inputBarSize].entries()) {
    const { size } = factsOf(timeframe);
    const tag = seqTag(size, tags);
    tags.add(tag);
    configureTimeframe(wasm, settings, index, timeframe);
    exports.nameTimeframe(index, tag, ...wasm.storeText(size));
  }
  exports.countTimeframes(settings.timeframes.length);
}

export function configure(
  wasm: Wasm,
  settings: EngineSettings,
  { reproducible = false, fileRules = false, shard }: Rules,
): void {
  const { exports } = wasm;
  exports.configureTime(
    settings.maxOutOfOrderMs,
    settings.maxFutureMs,
    fileRules ? 0 : settings.symbolTtlMs,
    reproducible,
  );
  exports.configureQuotes(quoteMemoryMs(settings), quoteSlotMs(settings), settings.quoteStaleAfterMs);
  exports.configureSignals(
    settings.vwapWindowSeconds * 1000,
    settings.realizedVolWindow * 1000,
    settings.realizedVolBasis === "bars",
  );
  exports.configureIngest(settings.maxSymbols, settings.dedup, fileRules);
  exports.configureShard(shard?.index ?? 0, shard?.count ?? 1);
  configureSeries(wasm, settings);
  exports.configureResults(fileRules ? 0 : settings.allowedLatenessMs, EMITS[settings.emit]);
  for (const condition of settings.excludeConditions ?? []) exports.addCondition(...wasm.storeText(condition), false);
  for (const condition of settings.volumeOnlyConditions ?? []) exports.addCondition(...wasm.storeText(condition), true);
  if (settings.referenceFile)
    exports.configureReference(settings.referenceFile.columns.length, settings.requireKnownSymbol);
}
