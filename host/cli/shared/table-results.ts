// Results as tables for people: the columns that matter most, with computed values rounded.

import { ResultFlag } from "../../../assembly/layout.js";
import { type Candle, CandleBuilder } from "../../engine/candles.js";
import type { Core } from "../../engine/core.js";
import { RecordBuilder } from "../../engine/record-builder.js";
import type { Alert, DeadLetter } from "../../engine/records.js";
import { nameOfSize } from "../../settings/timeframes.js";
import { decimalsFor, decimalsOf, fixed, utcText } from "../../ui/shared/format.js";
import { localMs } from "./local-times.js";
import { Table, type TableColumn } from "./table.js";

const SIGNIFICANT_DIGITS = 5;

function rounded(value: number | null | undefined): string {
  if (value === null || value === undefined) return "-";
  return fixed(value, decimalsFor(value, SIGNIFICANT_DIGITS));
}

const inFull = (value: number, leastDecimals: number) => fixed(value, decimalsOf(value, leastDecimals));

function numbers<Item>(heading: string, cell: (item: Item) => string): TableColumn<Item> {
  return { heading, cell, isNumber: true };
}

const price = (field: "open" | "high" | "low" | "close") =>
  numbers<Candle>(field, (candle) => inFull(candle[field], 2));
const rsi = numbers<Candle>("rsi14", ({ rsi14 }) => (rsi14 === null ? "-" : fixed(rsi14, 2)));
/** These are in the price's unit, and so take its decimals and two more. */
const priced = (field: "ema12" | "ema26" | "macdHist") =>
  numbers<Candle>(field, (candle) => fixed(candle[field], decimalsFor(candle.close, SIGNIFICANT_DIGITS + 2)));

function startColumn<Item>(zone: string, startMs: (item: Item) => number): TableColumn<Item> {
  return { heading: `start (${zone.replace(/.*\//, "")})`, cell: (item) => utcText(localMs(startMs(item), zone)) };
}

function candleColumns(
  stream: "candles" | "bars" | "signals",
  keys: readonly string[],
  zone: string,
): TableColumn<Candle>[] {
  const chosen = keys.map((key) =>
    numbers<Candle>(key, ({ indicators }) => rounded(Object.hasOwn(indicators, key) ? indicators[key] : null)),
  );
  const bar = [
    price("open"),
    price("high"),
    price("low"),
    price("close"),
    numbers<Candle>("volume", ({ volume }) => inFull(volume, 0)),
  ];
  const fixedFields = [priced("ema12"), priced("ema26"), priced("macdHist"), rsi];
  const values = {
    bars: [...bar, numbers<Candle>("count", ({ count }) => `${count}`)],
    candles: [...bar, ...(keys.length > 0 ? chosen : [rsi])],
    signals: [price("close"), ...(keys.length > 0 ? chosen : fixedFields)],
  };
  return [
    startColumn(zone, ({ start }) => start),
    { heading: "symbol", cell: ({ symbol }) => symbol },
    { heading: "bar", cell: ({ timeframe }) => timeframe },
    ...values[stream],
    {
      heading: "",
      cell: ({ isFinal, revision }) => (isFinal ? (revision > 0 ? `revision ${revision}` : "") : "forming"),
    },
  ];
}

const alertColumns = (zone: string): TableColumn<Alert>[] => [
  startColumn(zone, ({ window }) => Date.parse(window.start)),
  { heading: "symbol", cell: ({ symbol }) => symbol },
  { heading: "bar", cell: ({ window }) => nameOfSize(window.size) ?? window.size },
  numbers("close", ({ close }) => inFull(close, 2)),
  {
    heading: "alert",
    cell: ({ name, active, revision }) =>
      `${name}${active ? (revision > 0 ? ` (revision ${revision})` : "") : " (taken back)"}`,
  },
];

export function rejectTable(): Table<DeadLetter> {
  return new Table([
    { heading: "place", cell: ({ file = "", line }) => `${file}${line === undefined ? "" : `:${line}`}` },
    { heading: "reason", cell: ({ reason }) => reason },
    { heading: "message", cell: ({ message }) => message },
  ]);
}

export function printTable(
  core: Core,
  stream: "candles" | "bars" | "signals" | "alerts",
  write: (text: string) => void,
  zone = "UTC",
): void {
  const { output } = core;
  if (stream === "alerts") {
    const [table, records] = [new Table(alertColumns(zone)), new RecordBuilder()];
    output.onRows(
      ({ alerts }) => write(table.lines(Array.from({ length: alerts.length }, (_, row) => records.alert(alerts, row)))),
      "table",
    );
    return;
  }
  const [table, candles] = [
    new Table(candleColumns(stream, output.rows.indicatorKeys, zone)),
    new CandleBuilder(output.rows),
  ];
  output.onRows((rows) => {
    const shown = Array.from({ length: rows.length }, (_, row) => row).filter(
      (row) => stream !== "bars" || rows.has(ResultFlag.HasBar, row),
    );
    write(table.lines(shown.map((row) => candles.ofRow(rows, row))));
  }, "table");
}
