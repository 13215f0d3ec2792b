// The free archives of currency prices that have no header: HistData and TrueFX.
import { headerlessWidth, type Layout, namedSymbol, ohlcFrom, WITHOUT_SIZES } from "./layout.js";

const HISTDATA_NAME = /^DAT_(?:ASCII|MT|NT)_([A-Z\d]+)_(M1|T)_/;

export const histData: Layout = (sample) => {
  const [, symbol, period] = HISTDATA_NAME.exec(sample.fileName) ?? [];
  const width = headerlessWidth(sample, /^\d{4}/);
  if (symbol === undefined || width === 0) return undefined;
  // New York's standard time, all year.
  const about = { layout: "HistData", zone: "Etc/GMT+5", ...namedSymbol(sample, symbol) };
  if (period === "M1") {
    const times = width === 7 ? { date: 0, time: 1 } : { time: 0 };
    return { ...about, kind: "bars", columns: { ...times, ...ohlcFrom(width - 5), volume: width - 1 } };
  }
  if (width === 3) return { ...about, kind: "trades", columns: { time: 0, price: 1, size: 2 } };
  return { ...about, kind: "quotes", columns: { time: 0, bid: 1, ask: 2 }, ...WITHOUT_SIZES };
};

export const trueFx: Layout = (sample) => {
  if (headerlessWidth(sample, /^[A-Z]{3}\/[A-Z]{3}$/) !== 4 || !/^\d{8} \d\d:/.test(sample.rows[0]?.[1] ?? ""))
    return undefined;
  return { layout: "TrueFX", kind: "quotes", columns: { symbol: 0, time: 1, bid: 2, ask: 3 }, ...WITHOUT_SIZES };
};
