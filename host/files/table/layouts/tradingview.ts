// TradingView's export of a chart: the bars, then a column for each plot on it.
import { DAY_MS, MINUTE_MS, SECOND_MS } from "../../../time.js";
import { columnsNamed, type Layout, OHLCV } from "./layout.js";

/** Such as "NASDAQ_AAPL, 5.csv" or "CME_MINI_ES1!, 1D_3fa2b.csv". */
const EXPORT_NAME = /^[A-Z\d_]+_([A-Z\d.!-]+), (\d*)([A-Z]?)(?![A-Za-z\d])/;
const UNITS_MS: Readonly<Record<string, number>> = { S: SECOND_MS, "": MINUTE_MS, D: DAY_MS };
const CALENDAR_SIZES: Readonly<Record<string, string>> = { "1W": "1w", "1M": "1mo" };

export const tradingView: Layout = ({ fileName, writtenHeader, header }) => {
  if (writtenHeader.slice(0, 5).join() !== "time,open,high,low,close") return undefined;
  const [, symbol, count, unit = ""] = EXPORT_NAME.exec(fileName) ?? [];
  // Other programs write these five names too, but not with a capital in the sixth alone.
  const isExport = writtenHeader.includes("Volume") && !header.some((name) => /^(symbol|sym|ticker|date)$/.test(name));
  if (symbol === undefined && !isExport) return undefined;
  const sizeMs = count || unit ? Number(count || 1) * (UNITS_MS[unit] ?? Number.NaN) : Number.NaN;
  const barSize = sizeMs <= DAY_MS ? sizeMs : CALENDAR_SIZES[`${count || 1}${unit}`];
  return {
    layout: "TradingView",
    kind: "bars",
    // Plots repeat names, and one called VWAP is the session's rather than the bar's.
    columns: columnsNamed(header, { time: "time", ...OHLCV }),
    ...(symbol && { symbol }),
    ...(barSize !== undefined && { barSize }),
  };
};
