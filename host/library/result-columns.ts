import { Column, RESULT_ROWS, ResultFlag } from "../../assembly/layout.js";
import { type ResultRows, STRIDE_CELLS } from "../engine/result-rows.js";

const { Final: FINAL, FromInputBar: FROM_INPUT_BAR } = ResultFlag;
const FLAGS_AT = Column.Flags * STRIDE_CELLS;

const NUMBER_COLUMNS = {
  startMs: Column.StartMs,
  sizeMs: Column.SizeMs,
  seq: Column.Seq,
  revision: Column.SignalRevision,
  open: Column.Open,
  high: Column.High,
  low: Column.Low,
  close: Column.Close,
  volume: Column.Volume,
  vwap: Column.Vwap,
  count: Column.Count,
  avg: Column.Avg,
  macd: Column.Macd,
  macdSignal: Column.MacdSignal,
  macdHist: Column.MacdHist,
  ema12: Column.Ema12,
  ema26: Column.Ema26,
  rsi14: Column.Rsi14,
  bollMid: Column.BollMid,
  bollUpper: Column.BollUpper,
  bollLower: Column.BollLower,
  vwapSession: Column.VwapSession,
  vwapWindow: Column.VwapWindow,
  spread: Column.Spread,
  bidPrice: Column.BidPrice,
  askPrice: Column.AskPrice,
  bidSize: Column.BidSize,
  askSize: Column.AskSize,
  volRealized: Column.VolRealized,
  imbalanceRatio: Column.ImbalanceRatio,
};

/**
 * Results, one per row: a bar with its signal. NaN stands for null. The arrays are reused and longer than `length`,
 * and hold these rows only during the listener's call.
 */
export type ResultColumns = Readonly<Record<keyof typeof NUMBER_COLUMNS, Float64Array>> & {
  readonly length: number;
  readonly symbol: readonly string[];
  /** The name of a row's timeframe, such as `5m`, `1d` or `tick(100)`. */
  timeframe(row: number): string;
  /** By key, as in `sma(50)`. */
  readonly indicators: Readonly<Record<string, Float64Array>>;
  readonly isFinal: Uint8Array;
  /** 1 where the bar was given as input instead of made from trades. */
  readonly isInputBar: Uint8Array;
};

function copyFlags({ cells, length }: ResultRows, isFinal: Uint8Array, isInputBar: Uint8Array): void {
  for (let row = 0; row < length; row++) {
    const flags = (cells[FLAGS_AT + row] as number) | 0;
    isFinal[row] = flags & FINAL ? 1 : 0;
    isInputBar[row] = flags & FROM_INPUT_BAR ? 1 : 0;
  }
}

/** @internal */
export class ResultColumnsView {
  #columns: (ResultColumns & { length: number; symbol: string[] }) | undefined;

  of(rows: ResultRows): ResultColumns {
    if (this.#columns === undefined || this.#columns.open.length === 0) {
      const numbers = Object.entries(NUMBER_COLUMNS).map(([name, column]) => [name, rows.column(column)]);
      this.#columns = {
        ...(Object.fromEntries(numbers) as Record<keyof typeof NUMBER_COLUMNS, Float64Array>),
        indicators: Object.fromEntries(
          rows.indicatorKeys.map((key, output) => [key, rows.column(Column.Indicators + output)]),
        ),
        timeframe: (row) => rows.timeframe(row).name,
        length: 0,
        symbol: new Array<string>(RESULT_ROWS).fill(""),
        isFinal: new Uint8Array(RESULT_ROWS),
        isInputBar: new Uint8Array(RESULT_ROWS),
      };
    }
    const columns = this.#columns;
    columns.length = rows.length;
    copyFlags(rows, columns.isFinal, columns.isInputBar);
    rows.copySymbols(columns.symbol);
    return columns;
  }
}
