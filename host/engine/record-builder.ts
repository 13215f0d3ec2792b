import { Column, ResultFlag } from "../../assembly/layout.js";
import { formatInstant } from "../time.js";
import type { Alert, Bar, RecordWindow, Signal } from "./records.js";
import type { AlertRows, ResultRows } from "./result-rows.js";

export type RowReader = Pick<
  ResultRows,
  "indicatorKeys" | "labels" | "value" | "has" | "symbol" | "timeframe" | "source"
>;

function orNull(value: number): number | null {
  return Number.isNaN(value) ? null : value;
}

function indicatorsOf(rows: RowReader, row: number): Record<string, number> {
  const indicators: Record<string, number> = {};
  for (const [output, key] of rows.indicatorKeys.entries()) {
    const value = rows.value(Column.Indicators + output, row);
    if (!Number.isNaN(value)) indicators[key] = value;
  }
  return indicators;
}

/** Makes records from result rows, several times faster than parsing the core's JSON would. */
export class RecordBuilder {
  // Consecutive rows nearly always share their times, whose printing would cost more than all the rest.
  #startMs = 0;
  #extraNs = 0;
  #sizeMs = 0;
  #endExtraNs = 0;
  #ingestMs = 0;
  #start = "";
  #end = "";
  #ingest = "";

  bar(rows: RowReader, row: number): Bar {
    const window = this.#window(rows, row);
    return {
      ingest_ts: this.#ingest,
      event_ts: window.end,
      symbol: rows.symbol(row),
      seq: rows.value(Column.Seq, row),
      is_final: rows.has(ResultFlag.Final, row),
      source: "ta",
      window,
      o: rows.value(Column.Open, row),
      h: rows.value(Column.High, row),
      l: rows.value(Column.Low, row),
      c: rows.value(Column.Close, row),
      v: rows.value(Column.Volume, row),
      vwap: orNull(rows.value(Column.Vwap, row)),
      count: rows.value(Column.Count, row),
      version: 1,
      revision: rows.value(Column.BarRevision, row),
      avg: rows.value(Column.Avg, row),
      labels: rows.labels.of(rows.symbol(row)),
    };
  }

  signal(rows: RowReader, row: number): Signal {
    const window = this.#window(rows, row);
    const mid = rows.value(Column.BollMid, row);
    const session = rows.value(Column.VwapSession, row);
    const spread = rows.value(Column.Spread, row);
    const w60s = rows.value(Column.VolRealized, row);
    return {
      ingest_ts: this.#ingest,
      event_ts: rows.has(ResultFlag.FromInputBar, row) ? window.start : window.end,
      symbol: rows.symbol(row),
      seq: rows.value(Column.Seq, row),
      is_final: rows.has(ResultFlag.Final, row),
      source: rows.source(row),
      window,
      macd: {
        macd: rows.value(Column.Macd, row),
        signal: rows.value(Column.MacdSignal, row),
        hist: rows.value(Column.MacdHist, row),
      },
      ema: { ema12: rows.value(Column.Ema12, row), ema26: rows.value(Column.Ema26, row) },
      rsi14: orNull(rows.value(Column.Rsi14, row)),
      boll: Number.isNaN(mid)
        ? null
        : { mid, upper: rows.value(Column.BollUpper, row), lower: rows.value(Column.BollLower, row) },
      vwap: Number.isNaN(session) ? null : { session, w5m: orNull(rows.value(Column.VwapWindow, row)) },
      imbalance: Number.isNaN(spread)
        ? null
        : {
            spread,
            bid_px: rows.value(Column.BidPrice, row),
            ask_px: rows.value(Column.AskPrice, row),
            bid_sz: rows.value(Column.BidSize, row),
            ask_sz: rows.value(Column.AskSize, row),
          },
      vol_realized: Number.isNaN(w60s) ? null : { w60s },
      microstructure_signal_v1: null,
      version: 1,
      revision: rows.value(Column.SignalRevision, row),
      imbalance_ratio: orNull(rows.value(Column.ImbalanceRatio, row)),
      indicators: rows.indicatorKeys.length === 0 ? null : indicatorsOf(rows, row),
      labels: rows.labels.of(rows.symbol(row)),
    };
  }

  alert(rows: AlertRows, row: number): Alert {
    const window = this.#window(rows, row);
    return {
      ingest_ts: this.#ingest,
      event_ts: rows.has(ResultFlag.FromInputBar, row) ? window.start : window.end,
      symbol: rows.symbol(row),
      seq: rows.value(Column.Seq, row),
      is_final: true,
      source: rows.source(row),
      window,
      name: rows.name(row),
      close: rows.value(Column.Close, row),
      active: rows.isActive(row),
      revision: rows.value(Column.SignalRevision, row),
    };
  }

  #window(rows: Pick<RowReader, "value" | "timeframe">, row: number): RecordWindow {
    const startMs = rows.value(Column.StartMs, row);
    const extraNs = rows.value(Column.StartExtraNs, row);
    const sizeMs = rows.value(Column.SizeMs, row);
    const endExtraNs = rows.value(Column.EndExtraNs, row);
    const ingestMs = rows.value(Column.IngestMs, row);
    if (
      startMs !== this.#startMs ||
      sizeMs !== this.#sizeMs ||
      extraNs !== this.#extraNs ||
      endExtraNs !== this.#endExtraNs
    ) {
      this.#startMs = startMs;
      this.#extraNs = extraNs;
      this.#sizeMs = sizeMs;
      this.#endExtraNs = endExtraNs;
      this.#start = formatInstant(startMs, extraNs);
      this.#end = formatInstant(startMs + sizeMs, endExtraNs);
    }
    if (ingestMs !== this.#ingestMs) {
      this.#ingestMs = ingestMs;
      this.#ingest = formatInstant(ingestMs);
    }
    const { size } = rows.timeframe(row);
    return { size, step: size, start: this.#start, end: this.#end };
  }
}
