// LOBSTER's messages: the events of Nasdaq's order book, of which the executions are trades.
import { cellAt, headerlessWidth, type Layout, namedSymbol } from "./layout.js";

const MESSAGE_NAME = /^([A-Z.]+)_(\d{4}-\d\d-\d\d)_\d+_\d+_message_\d+/;

export const lobster: Layout = (sample) => {
  const [, symbol, date] = MESSAGE_NAME.exec(sample.fileName) ?? [];
  const hasShape = sample.rows.every((row) => /^[1-7]$/.test(cellAt(row, 1)) && /^-?1$/.test(cellAt(row, 5)));
  if (headerlessWidth(sample, /^\d{4,5}(\.\d+)?$/) < 6 || !(date || hasShape)) return undefined;
  return {
    layout: "LOBSTER",
    kind: "trades",
    columns: { time: 0, size: 3, price: 4 },
    // A cross, type 6, sums up executions that have rows of their own.
    filters: [{ reason: "they are not executions", isIgnored: (cells) => /^[12367]$/.test(cellAt(cells, 1)) }],
    ...(date && { constants: { date } }),
    ...namedSymbol(sample, symbol),
    timeUnit: "s",
    priceScale: 0.0001,
    zone: "America/New_York",
  };
};
