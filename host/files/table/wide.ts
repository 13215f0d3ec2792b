// Tables with columns for each ticker side by side, as yfinance, pandas and quantmod write them.

import { isNullMark, unwrapped } from "./cells.js";
import type { Heading } from "./heading.js";
import type { Row } from "./layouts/layout.js";
import { isBlank, type TableRow } from "./table.js";
import { looksLikeTime } from "./times.js";
import { isTicker } from "./values/check-series.js";
import { Columns } from "./values/columns-of-rows.js";
import { distance, mean, roughness } from "./values/series.js";

const FIELD = "(?:adj[ ._]?close|adjusted|open|high|low|close|volume|vwap|dividends|stock splits|capital gains)";
const IS_FIELD = new RegExp(`^${FIELD}$`, "i");
const JOINED = [
  new RegExp(`^(?<field>${FIELD})[._ :-]+(?<symbol>.+)$`, "i"),
  new RegExp(`^(?<symbol>.+?)[._ :-]+(?<field>${FIELD})$`, "i"),
];
const NOT_A_TICKER = /^(BID|ASK|MID|ADJ|PREV|PRE|PRICE|PX|LAST|DAY|USD|UTC|TIME|DATE|TICK|REAL)$/;

/** For each column its ticker and its field, or nothing for one that all tickers share. */
type Labels = ({ symbol: string; field: string } | undefined)[];

export type Wide = Required<Pick<Heading, "header" | "unpivot">>;

const isSymbol = (text: string) => /^[A-Z\d^][A-Z\d.:/=_^-]*$/.test(text) && !NOT_A_TICKER.test(text);

function joinedLabel(name: string): Labels[number] {
  const text = name.replace(/^\('(.*)', '(.*)'\)$/, "$1 $2");
  const { symbol, field } =
    JOINED.map((form) => form.exec(text)?.groups).find((groups) => isSymbol(groups?.symbol ?? "")) ?? {};
  return symbol && field ? { symbol, field } : undefined;
}

function wideOf(names: Row, labels: Labels): Wide | undefined {
  const distinct = (key: "symbol" | "field") => [...new Set(labels.flatMap((label) => label?.[key] ?? []))];
  const [symbols, fields] = [distinct("symbol"), distinct("field")];
  const shared = [...names.keys()].filter((position) => labels[position] === undefined);
  const series = symbols.map((symbol) => ({
    symbol,
    positions: fields.map((field) => labels.findIndex((label) => label?.symbol === symbol && label.field === field)),
  }));
  const placed = series.flatMap(({ positions }) => positions.filter((position) => position >= 0)).length;
  if (!fields.some((field) => /close/i.test(field)) || shared.length === 0 || placed + shared.length !== names.length)
    return undefined;
  const unpivot = (row: TableRow): TableRow[] => {
    const { cells } = row;
    if (cells.length !== names.length || row.hasStrayQuote)
      return [isBlank(row) ? row : { ...row, cells: [row.original] }];
    return series.flatMap(({ symbol, positions }) => {
      const own = positions.map((position) => cells[position] ?? "");
      // A ticker has no bar before its listing, or on its own holidays.
      if (own.every((cell) => unwrapped(cell) === "" || isNullMark(unwrapped(cell)))) return [];
      return { ...row, cells: [...shared.map((position) => cells[position] ?? ""), symbol, ...own] };
    });
  };
  return { header: [...shared.map((position) => names[position] ?? ""), "symbol", ...fields], unpivot };
}

/** Headings such as `AAPL.Close`, `Close_AAPL` or `('Close', 'AAPL')`. */
export function withJoinedNames(names: Row): Wide | undefined {
  const labels = names.map(joinedLabel);
  const hasOwnFields = names.some((name) => IS_FIELD.test(name) || /^(symbol|ticker)$/i.test(name));
  return hasOwnFields
    ? undefined
    : wideOf(
        names.map((name) => name.replace(/^\('(.*)', ''\)$/, "$1")),
        labels,
      );
}

/** A row of fields and a row of tickers, in either order. `index` may name the other columns. */
export function withStackedNames(levels: readonly Row[], index: Row): Wide | undefined {
  const fieldsIn = (row: Row) => row.filter((name) => IS_FIELD.test(name)).length;
  const [fields = [], symbols = []] = levels.toSorted((a, b) => fieldsIn(b) - fieldsIn(a));
  const labels = fields.map((field, position) =>
    IS_FIELD.test(field) ? { field, symbol: symbols[position] ?? "" } : undefined,
  );
  const tickers = labels.flatMap((label) => label?.symbol ?? []);
  // One word above all fields is rather a title, unless it is written as a ticker is.
  const isTickerLike = (name: string) =>
    /^[\p{L}^]|^\d{4,}(\.\p{L}+)?$/u.test(name) && (isSymbol(name) || new Set(tickers).size > 1);
  if (
    symbols.length !== fields.length ||
    symbols.some(looksLikeTime) ||
    !tickers.every(isTickerLike) ||
    tickers.every(isNullMark)
  )
    return undefined;
  return wideOf(
    fields.map((field, position) => index[position] || (/^(price|ticker)$/i.test(field) ? "" : field)),
    labels,
  );
}

/** A column of closes under each ticker. Columns that keep close together are rather the prices of one. */
export function withTickerNames(names: Row, rows: readonly Row[]): Wide | undefined {
  const columns = new Columns(rows);
  const [time = -1, ...others] = [...names.keys()].filter(
    (position) => !["numbers", "nothing"].includes(columns.holding(position)),
  );
  const priced = [...names.keys()].filter((position) => position !== time);
  const isPrices = (position: number) =>
    isSymbol(names[position] ?? "") && !(roughness([[...rows.keys()]], columns.numbers(position)) > 0.15);
  if (
    others.length > 0 ||
    !["dates", "instants"].includes(columns.holding(time)) ||
    !priced.every(isPrices) ||
    !names.slice(1).some(isTicker)
  )
    return undefined;
  const [first = [], ...rest] = priced.map((position) => columns.numbers(position));
  const isNear = (numbers: number[]) =>
    mean(numbers.map((value, row) => distance([value, first[row] as number]))) < 0.05;
  if (rest.length > 0 && rest.every(isNear)) return undefined;
  return wideOf(
    names,
    names.map((symbol, position) => (position === time ? undefined : { symbol, field: "close" })),
  );
}
