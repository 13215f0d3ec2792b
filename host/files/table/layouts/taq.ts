// The NYSE's Daily TAQ, and the same data as WRDS gives it.
import {
  cellAt,
  columnsNamed,
  hasColumns,
  type Layout,
  type LayoutMapping,
  type Sample,
  voidTrades,
} from "./layout.js";

const VENUE_QUOTES = "each venue's own quotes, not the best ones";

/** hhmmss, and up to nine decimals with no point. */
const withMarks = (time: string) => time.replace(/^(\d\d)(\d\d)(\d\d)(\d{3,9})$/, "$1:$2:$3.$4");

function daily(header: readonly string[], { fileName }: Sample): LayoutMapping | undefined {
  const [, year, month, day] = /(20\d\d)(\d\d)(\d\d)/.exec(fileName) ?? [];
  const about: LayoutMapping = {
    layout: "Daily TAQ",
    ...(year && { constants: { date: `${year}-${month}-${day}` } }),
    converterOf: (position) => (header[position] === "time" ? withMarks : undefined),
  };
  const columnsOf = (names: object) => columnsNamed(header, { time: "time", symbol: "symbol", ...names });
  if (hasColumns(header, "salecondition tradevolume tradeprice tradecorrectionindicator")) {
    const columns = columnsOf({
      price: "tradeprice",
      size: "tradevolume",
      exchange: "exchange",
      conditions: "salecondition",
    });
    return { ...about, kind: "trades", columns, filters: [voidTrades(header.indexOf("tradecorrectionindicator"))] };
  }
  if (!hasColumns(header, "bidprice offerprice quotecondition sequencenumber")) return undefined;
  const best = header.includes("bestbidprice") ? "best" : "";
  const sides = {
    bid: `${best}bidprice`,
    bid_size: `${best}bidsize`,
    ask: `${best}offerprice`,
    ask_size: `${best}offersize`,
  };
  return { ...about, kind: "quotes", columns: columnsOf(sides), notes: best ? [] : [VENUE_QUOTES] };
}

function wrds(header: readonly string[], { hasChosenColumns }: Sample): LayoutMapping {
  const [root, suffix] = [header.indexOf("symroot"), header.indexOf("symsuffix")];
  const symbol = (cells: readonly string[]) => [cellAt(cells, root), cellAt(cells, suffix)].filter(Boolean).join(".");
  const about = { layout: "WRDS TAQ", ...(!hasChosenColumns && { derive: { symbol } }) };
  const columnsOf = (names: object) =>
    columnsNamed(header, { date: "date", time: "timem", symbol: "symroot", ...names });
  if (header.includes("price")) {
    const columns = columnsOf({ price: "price", size: "size", exchange: "ex", conditions: "trscond" });
    return { ...about, kind: "trades", columns, filters: [voidTrades(header.indexOf("trcorr"))] };
  }
  const isBest = header.includes("bestbid");
  const sides = isBest
    ? { bid: "bestbid", bid_size: "bestbidsiz", ask: "bestask", ask_size: "bestasksiz" }
    : { bid: "bid", bid_size: "bidsiz", ask: "ask", ask_size: "asksiz" };
  return { ...about, kind: "quotes", columns: columnsOf(sides), notes: isBest ? [] : [VENUE_QUOTES] };
}

export const taq: Layout = (sample) => {
  const header = sample.header.map((name) => name.replace(/[ _]/g, ""));
  const found = hasColumns(header, "date timem symroot") ? wrds(header, sample) : daily(header, sample);
  return found && { ...found, zone: "America/New_York" };
};
