// Candles as one table: JSON lines as the library's objects, or CSV and Parquet with a column for each indicator.

import { type Candle, CandleBuilder } from "../../engine/candles.js";
import type { Core } from "../../engine/core.js";
import { csvCell } from "../../engine/records.js";
import type { FlatColumn } from "../../records/flat.js";
import { formatInstant } from "../../time.js";
import { inZone } from "./local-times.js";

const NUMBERS = [
  ...["ema12", "ema26", "macd", "macdSignal", "macdHist", "rsi14", "bollMid", "bollUpper", "bollLower", "vwapSession"],
  ...["vwapWindow", "volRealized", "spread", "bidPrice", "askPrice", "bidSize", "askSize", "imbalanceRatio"],
];

function columnsOf(type: FlatColumn["type"], ...names: string[]): [string, FlatColumn][] {
  return names.map((name) => [name, { type, isNullable: type === "double" }]);
}

const FIRST_COLUMNS = [
  ...columnsOf("text", "symbol", "timeframe"),
  ...columnsOf("time", "start", "end"),
  ...columnsOf("double", "open", "high", "low", "close", "volume", "vwap", "count"),
  ...columnsOf("flag", "isFinal"),
  ...columnsOf("int32", "revision"),
];

function csvText(value: unknown, { type }: FlatColumn, zone: string | undefined): string {
  if (value === null) return "";
  if (type !== "time") return type === "text" ? csvCell(`${value}`) : `${value}`;
  return zone ? inZone(formatInstant(value as number), zone) : formatInstant(value as number);
}

/** Returns the file that the caller must finish, if the format needs that. */
export async function encodeCandles(
  core: Core,
  format: "jsonl" | "csv" | "parquet",
  write: (bytes: Uint8Array) => void,
  zone?: string,
) {
  const { output } = core;
  const keys = output.rows.indicatorKeys;
  const taken = [...FIRST_COLUMNS.map(([name]) => name), ...NUMBERS].map((name) => name.toLowerCase());
  // Of two columns with one name, a reader would silently take either.
  const names = keys.map((key) => (taken.includes(key.toLowerCase()) ? `indicators.${key}` : key));
  const columns = [...FIRST_COLUMNS, ...columnsOf("double", ...names, ...NUMBERS)];
  const flat = ({ indicators, ...candle }: Candle): Record<string, unknown> => ({
    ...candle,
    ...Object.fromEntries(keys.map((key, at) => [names[at], Object.hasOwn(indicators, key) ? indicators[key] : null])),
  });
  const csvLine = (row: Record<string, unknown>) =>
    columns.map(([name, column]) => csvText(row[name], column, zone)).join();

  const parquet =
    format === "parquet" &&
    new (await import("../../records/parquet-writer.js")).ParquetFile(Object.fromEntries(columns), write);
  if (format === "csv") write(Buffer.from(`${columns.map(([name]) => csvCell(name))}\n`));
  const builder = new CandleBuilder(output.rows);
  output.onRows((rows) => {
    const candles = Array.from({ length: rows.length }, (_, row) => builder.ofRow(rows, row));
    if (parquet) parquet.add(candles.map(flat));
    else
      write(
        Buffer.from(
          candles.map((candle) => `${format === "csv" ? csvLine(flat(candle)) : JSON.stringify(candle)}\n`).join(""),
        ),
      );
  }, "candles");
  return parquet || undefined;
}
