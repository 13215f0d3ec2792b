// NinjaTrader's exports: in UTC, with each bar stamped at its end.
import { cellAt, headerlessWidth, type Layout, namedSymbol, ohlcFrom } from "./layout.js";

const EXPORT_NAME = /^(.+)\.(Last|Bid|Ask)\.txt/i;

export const ninjaTrader: Layout = (sample) => {
  const width = headerlessWidth(sample, /^\d{8}( \d{6}( \d{7})?)?$/);
  const [, symbol] = EXPORT_NAME.exec(sample.fileName) ?? [];
  // Others write the same rows, stamped at their start. Only the seven decimals are NinjaTrader's own.
  if (symbol === undefined && !/ \d{7}$/.test(cellAt(sample.rows[0], 0))) return undefined;
  const about = { layout: "NinjaTrader", ...namedSymbol(sample, symbol) };
  if (width === 6) return { ...about, kind: "bars", columns: { time: 0, ...ohlcFrom(1), volume: 5 }, barTime: "end" };
  // Between the price and the size, a replay has the bid and the ask.
  return width === 3 || width === 5
    ? { ...about, kind: "trades", columns: { time: 0, price: 1, size: width - 1 } }
    : undefined;
};
