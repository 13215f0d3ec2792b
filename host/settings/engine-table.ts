import { MAX_TIMEFRAMES } from "../../assembly/layout.js";
import { DAY_MS, SECOND_MS } from "../time.js";
import { formulaFile, formulaList } from "./formulas/lists.js";
import { referenceFile } from "./reference.js";
import type { Table } from "./setting.js";
import { barSize, compareTimeframes, factsOf, timeframe } from "./timeframes.js";
import { conditionList, integer, oneOf, sortedList, timeOfDay, timeZone, trueOrFalse } from "./value-types.js";

const DAY_SECONDS = DAY_MS / SECOND_MS;
const TEN_YEARS_MS = 3650 * DAY_MS;

/** The settings that decide what is computed. They hold alike in the library, `replay` and `run`. */
export const ENGINE_TABLE = {
  timeframes: {
    type: sortedList(timeframe, MAX_TIMEFRAMES, (a, b) => compareTimeframes(factsOf(a), factsOf(b))),
    default: "1s",
    help: "The bars to build: by the clock, by the calendar, or by the count, size or value of their trades",
  },
  barsFrom: {
    type: oneOf("trades", "mid", "bid", "ask", "bars"),
    default: "trades",
    help: "What the timeframes are built from: trades, a price of each quote, or input bars",
  },
  inputBarSize: {
    type: barSize,
    default: "1m",
    help: "Length of the ready-made bars in the input",
  },
  align: {
    type: oneOf("epoch", "session"),
    default: "epoch",
    help: "Whether windows are counted from the Unix epoch, with days in UTC, or from each session's start",
  },
  fill: {
    type: oneOf("none", "previous"),
    default: "none",
    help: "Whether an empty clock window gives a flat bar at the previous close",
  },
  maxFillBars: {
    type: integer(1, 100_000),
    default: 1000,
    help: "The most flat bars in a row, for each symbol and timeframe",
  },
  maxOutOfOrderMs: {
    type: integer(0, DAY_MS),
    default: 2000,
    help: "How long, in event time, a bar waits for out-of-order events before it is final",
  },
  allowedLatenessMs: {
    type: integer(0, DAY_MS),
    default: 0,
    help: "How far behind the watermark a late trade still corrects its bar and the signals after it. At most 36,000 bars of the smallest timeframe",
  },
  emit: {
    type: oneOf("final", "close", "tick"),
    default: "final",
    help: "Adds provisional results: as each bar's end passes (close), or also after every batch (tick)",
  },
  indicators: {
    type: formulaList("sma(50), smooth = sma(rsi(14), 5)"),
    help: 'Further indicators and formulas for each signal. "tidemark indicators" lists what they can use',
  },
  indicatorsFile: {
    type: formulaFile,
    help: "A file of those, with # comments. Its entries come before the others",
  },
  alerts: {
    type: formulaList("golden = crossover(ema(12), ema(26))"),
    help: "Formulas that give an alert on the final bar where they turn true",
  },
  alertsFile: {
    type: formulaFile,
    help: "A file of those, with # comments. Its entries come before the others",
  },
  excludeConditions: {
    type: conditionList,
    help: "A trade with any of these conditions is ignored",
  },
  volumeOnlyConditions: {
    type: conditionList,
    help: "A trade with any of these conditions adds to volume, count and VWAP, and sets no open, high, low or close",
  },
  allowNegativePrices: {
    type: trueOrFalse,
    default: false,
    help: "Whether prices of 0 and below are valid, as those of spreads are",
  },
  referenceFile: {
    type: referenceFile,
    help: "CSV or JSON with a row for each symbol, which becomes the labels of its records: up to 256 columns, and 4096 bytes a row as JSON",
  },
  requireKnownSymbol: {
    type: trueOrFalse,
    default: false,
    help: "Whether events of symbols that the reference file does not have are rejected",
  },
  maxDriftMs: {
    type: integer(0, DAY_MS),
    default: 60_000,
    help: "How far one partition may be read ahead of the others, and how long quotes are remembered",
  },
  maxFutureMs: {
    type: integer(0, TEN_YEARS_MS),
    default: 60_000,
    help: "An event further ahead of the wall clock than this is rejected",
  },
  vwapWindowSeconds: {
    type: integer(1, DAY_SECONDS),
    default: 300,
    help: "Span of the rolling VWAP, vwap.w5m",
  },
  realizedVolWindow: {
    type: integer(1, DAY_SECONDS),
    default: 60,
    help: "Span of the realized volatility, vol_realized.w60s, in seconds",
  },
  realizedVolBasis: {
    type: oneOf("time", "bars"),
    default: "time",
    help: "Whether the volatility takes the returns within its span, or a fixed count (span / timeframe) of any age",
  },
  quoteStaleAfterMs: {
    type: integer(0, 30 * DAY_MS),
    default: 2000,
    alsoInSeconds: true,
    help: "A quote older than this at a bar's end gives no imbalance; 0 takes a quote of any age",
  },
  sessionTz: {
    type: timeZone,
    default: "America/New_York",
    help: "Time zone of the sessions",
  },
  sessionStarts: {
    type: sortedList(timeOfDay, 48),
    default: "00:00",
    help: "Local times at which sessions start, and with them the session VWAP",
  },
  sessionEnds: {
    type: sortedList(timeOfDay, 48),
    otherwise: "the next start",
    help: "Local times at which sessions end, one for each start. Trades between sessions are ignored",
  },
  dedup: {
    type: trueOrFalse,
    default: true,
    help: "Whether a trade that repeats another's symbol, venue and id is dropped",
  },
  maxSymbols: {
    type: integer(1, 1_000_000),
    default: 100_000,
    help: "How many symbols are held at once; events of further ones are rejected",
  },
  symbolTtlMs: {
    type: integer(0, TEN_YEARS_MS),
    default: 30 * DAY_MS,
    help: "A symbol that is silent for this long in event time is forgotten; 0 keeps every symbol",
  },
} as const satisfies Table;
