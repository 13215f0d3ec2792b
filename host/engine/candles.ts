// A bar and its signal as one flat object.
import { Column, ResultFlag } from "../../assembly/layout.js";
import type { TimeframeFacts } from "../settings/timeframes.js";
import { type ResultRows, STRIDE_CELLS, timeframeOf } from "./result-rows.js";

export interface Candle<Indicators = Readonly<Record<string, number | undefined>>> {
  symbol: string;
  /** As in `5m`, `1d` or `tick(100)`. */
  timeframe: string;
  /** In epoch milliseconds, as is the end. */
  start: number;
  end: number;
  open: number;
  high: number;
  low: number;
  close: number;
  volume: number;
  /** Null without volume. */
  vwap: number | null;
  count: number;
  isFinal: boolean;
  revision: number;
  /** A key is undefined until its indicator is warm. */
  indicators: Indicators;
  ema12: number;
  ema26: number;
  macd: number;
  macdSignal: number;
  macdHist: number;
  rsi14: number | null;
  bollMid: number | null;
  bollUpper: number | null;
  bollLower: number | null;
  vwapSession: number | null;
  vwapWindow: number | null;
  volRealized: number | null;
  spread: number | null;
  bidPrice: number | null;
  askPrice: number | null;
  bidSize: number | null;
  askSize: number | null;
  imbalanceRatio: number | null;
}

// The compiler reads an enum of another file anew at each use.
const { Open, High, Low, Close, Volume, Vwap, Count, StartMs, SizeMs, Flags, SignalRevision, Indicators } = Column;
const { Ema12, Ema26, Macd, MacdSignal, MacdHist, Rsi14, BollMid, BollUpper, BollLower, VwapSession, VwapWindow } =
  Column;
const { VolRealized, Spread, BidPrice, AskPrice, BidSize, AskSize, ImbalanceRatio } = Column;
const { Final } = ResultFlag;

function orNull(value: number | undefined): number | null {
  return Number.isNaN(value) ? null : (value as number);
}

/** @internal */
export class CandleBuilder {
  readonly #keys: readonly string[];
  readonly #timeframes: readonly TimeframeFacts[];
  /** It reads each key as that was written. Without any such, `indicators` is a plain object. */
  readonly #prototype: object | undefined;

  constructor({ indicatorKeys, aliases, timeframes }: Pick<ResultRows, "indicatorKeys" | "aliases" | "timeframes">) {
    this.#keys = indicatorKeys;
    this.#timeframes = timeframes;
    this.#prototype = aliases.size === 0 ? undefined : withAliases({}, aliases);
  }

  ofRow(rows: ResultRows, row: number): Candle {
    return this.ofCells(rows.symbol(row), rows.cells, row, STRIDE_CELLS);
  }

  /** A row's columns lie `stride` cells apart. */
  ofCells(symbol: string, cells: Float64Array, at: number, stride: number): Candle {
    const indicators: Record<string, number> = this.#prototype ? Object.create(this.#prototype) : {};
    const keys = this.#keys;
    for (let output = 0; output < keys.length; output++) {
      const value = cells[at + (Indicators + output) * stride] as number;
      if (!Number.isNaN(value)) indicators[keys[output] as string] = value;
    }
    const flags = cells[at + Flags * stride] as number;
    const start = cells[at + StartMs * stride] as number;
    return {
      symbol,
      timeframe: timeframeOf(this.#timeframes, flags).name,
      start,
      end: start + (cells[at + SizeMs * stride] as number),
      open: cells[at + Open * stride] as number,
      high: cells[at + High * stride] as number,
      low: cells[at + Low * stride] as number,
      close: cells[at + Close * stride] as number,
      volume: cells[at + Volume * stride] as number,
      vwap: orNull(cells[at + Vwap * stride]),
      count: cells[at + Count * stride] as number,
      isFinal: (flags & Final) !== 0,
      revision: (cells[at + SignalRevision * stride] as number) | 0,
      indicators,
      ema12: cells[at + Ema12 * stride] as number,
      ema26: cells[at + Ema26 * stride] as number,
      macd: cells[at + Macd * stride] as number,
      macdSignal: cells[at + MacdSignal * stride] as number,
      macdHist: cells[at + MacdHist * stride] as number,
      rsi14: orNull(cells[at + Rsi14 * stride]),
      bollMid: orNull(cells[at + BollMid * stride]),
      bollUpper: orNull(cells[at + BollUpper * stride]),
      bollLower: orNull(cells[at + BollLower * stride]),
      vwapSession: orNull(cells[at + VwapSession * stride]),
      vwapWindow: orNull(cells[at + VwapWindow * stride]),
      volRealized: orNull(cells[at + VolRealized * stride]),
      spread: orNull(cells[at + Spread * stride]),
      bidPrice: orNull(cells[at + BidPrice * stride]),
      askPrice: orNull(cells[at + AskPrice * stride]),
      bidSize: orNull(cells[at + BidSize * stride]),
      askSize: orNull(cells[at + AskSize * stride]),
      imbalanceRatio: orNull(cells[at + ImbalanceRatio * stride]),
    };
  }
}

/** @internal Lets the object, and those that inherit from it, be read by other spellings of their keys. */
export function withAliases<Values extends object>(values: Values, aliases: ReadonlyMap<string, string>): Values {
  for (const [alias, key] of aliases) {
    Object.defineProperty(values, alias, {
      get(this: Record<string, unknown>) {
        return this[key];
      },
    });
  }
  return values;
}
