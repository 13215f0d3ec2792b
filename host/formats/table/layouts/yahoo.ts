// Yahoo Finance's download, and data frames of yfinance.
import { InputError } from "../../../settings/errors.js";
import { cellAt, columnsNamed, hasColumns, type Layout, type LayoutMapping, OHLCV, type Row } from "./layout.js";

const isLevel = (row: Row | undefined, level: string) => cellAt(row, 0).toLowerCase() === level;
const isHeaderRow = (row: Row) => /^(price|ticker|date|datetime)$/i.test(cellAt(row, 0));

/** `download()` writes a row of fields, a row of tickers and a row that names the index. */
function stackedHeader(name: string, fields: Row, tickers: Row): LayoutMapping {
  const [symbol, other] = new Set(tickers.slice(1).map((cell) => cell.trim()));
  if (other) throw new InputError(`${name}: yfinance has put several tickers side by side; save one to a file`);
  const names = fields.map((cell) => cell.trim().toLowerCase());
  const columns = { time: 0, ...columnsNamed(names, OHLCV) };
  return { layout: "yfinance", kind: "bars", columns, isIgnored: isHeaderRow, ...(symbol && { symbol }) };
}

export const yahoo: Layout = ({ name, header, writtenHeader, rows }) => {
  const [next = []] = rows;
  if (isLevel(header, "price") && isLevel(next, "ticker")) return stackedHeader(name, header, next);
  if (isLevel(header, "ticker") && isLevel(next, "price") && next.length > 4) {
    return stackedHeader(name, next, writtenHeader);
  }
  if (!hasColumns(header, "open high low close volume")) return undefined;
  if (header.includes("adj close")) return { layout: "Yahoo Finance", notes: ["Close is used, not Adj Close"] };
  return header.includes("dividends") && header.includes("stock splits") ? { layout: "yfinance" } : undefined;
};
