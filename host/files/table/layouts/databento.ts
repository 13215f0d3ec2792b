// Databento's CSV encoding, with fixed-point or decimal prices.
import { InputError } from "../../../errors.js";
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../../time.js";
import { cellAt, columnsNamed, hasColumns, type Layout, type LayoutMapping, OHLCV, type Sample } from "./layout.js";

const BAR_SIZE_MS_BY_RTYPE: Readonly<Record<number, number>> = {
  32: SECOND_MS,
  33: MINUTE_MS,
  34: HOUR_MS,
  35: DAY_MS,
  36: DAY_MS,
};
const PRICE_COLUMN = /^(price|open|high|low|close|(bid|ask)_px_\d\d)$/;
/** The largest 64-bit integer, also after a program has rounded it. */
const UNDEFINED_PRICE = /^9(22337203685477\d{4}(\.0+)?|[.,]22337\d*e\+?18)$/i;
/** A thousandth in fixed point. No listed price is as large. */
const MIN_FIXED_PRICE = 1e6;

function isFixedPoint({ header, rows }: Sample): boolean {
  const prices = rows
    .flatMap((row) => row.filter((_, position) => PRICE_COLUMN.test(header[position] ?? "")))
    .map((cell) => cell.trim().replace(",", "."))
    .filter((cell) => /^-?\d/.test(cell));
  if (prices.length === 0 || !prices.every((cell) => Number.isInteger(Number(cell)))) return false;
  if (prices.some((cell) => /\.\d{9}$/.test(cell))) return false;
  const isRaw = /^\d+$/.test(cellAt(rows[0], header.indexOf("ts_event"))) && !prices.some((cell) => cell.includes("."));
  return isRaw || prices.some((cell) => Math.abs(Number(cell)) >= MIN_FIXED_PRICE);
}

/** Scales by changing the exponent, so that the price is rounded only once, when it is parsed. */
function fromBillionths(cell: string): string {
  const [, digits, exponent = "0"] = /^(-?\d+(?:[.,]\d+)?)(?:e([+-]?\d+))?$/i.exec(cell) ?? [];
  return digits === undefined ? cell : `${digits}e${Number(exponent) - 9}`;
}

function priceConverter(column: string, isFixed: boolean): ((cell: string) => string) | undefined {
  if (!PRICE_COLUMN.test(column)) return undefined;
  // An empty side of the book is a quote too: without it the one before would stay in force.
  const none = column.includes("_px_") ? "0" : "";
  return (cell) => {
    const price = cell.trim();
    if (price === "" || UNDEFINED_PRICE.test(price)) return none;
    return isFixed ? fromBillionths(price) : price;
  };
}

function bars({ header, rows }: Sample): LayoutMapping {
  const barSize = BAR_SIZE_MS_BY_RTYPE[Number(cellAt(rows[0], header.indexOf("rtype")))];
  const columns = columnsNamed(header, { time: "ts_event", ...OHLCV });
  return { layout: "Databento OHLCV", kind: "bars", columns, ...(barSize && { barSize }) };
}

/** The trades get no id, because one `sequence` covers every trade of a venue's message. */
function trades({ header }: Sample): LayoutMapping {
  const action = header.indexOf("action");
  return {
    layout: "Databento trades",
    kind: "trades",
    columns: columnsNamed(header, { time: "ts_event", price: "price", size: "size" }),
    filters: [
      { reason: "they are actions on the book", isIgnored: (cells) => /^[ACMRFN]$/.test(cellAt(cells, action)) },
    ],
  };
}

function quotes({ header }: Sample): LayoutMapping {
  const hasTrades = header.includes("action");
  // A book sampled at intervals is stamped in ts_recv; its ts_event is that of some earlier event.
  const time = hasTrades ? "ts_event" : "ts_recv";
  const sides = { bid: "bid_px_00", bid_size: "bid_sz_00", ask: "ask_px_00", ask_size: "ask_sz_00" };
  const notes = hasTrades ? ["read as quotes; --columns price=price reads its trades"] : [];
  return { layout: "Databento quotes", kind: "quotes", columns: columnsNamed(header, { time, ...sides }), notes };
}

function schemaOf(sample: Sample): LayoutMapping {
  const { name, fileName, header, rows, chosenKind } = sample;
  if (hasColumns(header, "open high low close")) return bars(sample);
  const hasTrades = hasColumns(header, "action price size");
  if (header.includes("bid_px_00")) {
    // TBBO has the columns of MBP-1, but only its trades.
    const actions = rows.map((row) => cellAt(row, header.indexOf("action")));
    const isTbbo = !/mbp-1/i.test(fileName) && actions.every((action) => action === "T" || action.length !== 1);
    return hasTrades && (chosenKind ? chosenKind === "trades" : isTbbo) ? trades(sample) : quotes(sample);
  }
  if (hasTrades || chosenKind || hasColumns(header, "price size")) return trades(sample);
  throw new InputError(`${name}: this Databento schema holds no trades, quotes or bars; use trades, mbp-1 or ohlcv`);
}

export const databento: Layout = (sample) => {
  const { header } = sample;
  if (!hasColumns(header, "ts_event rtype instrument_id")) return undefined;
  const schema = schemaOf(sample);
  const isFixed = isFixedPoint(sample);
  const symbol = header.includes("symbol") ? "symbol" : "instrument_id";
  return {
    ...schema,
    columns: { ...schema.columns, symbol: header.indexOf(symbol) },
    converterOf: (position) => priceConverter(header[position] ?? "", isFixed),
    notes: [...(schema.notes ?? []), ...(isFixed ? ["prices in billionths"] : [])],
  };
};
