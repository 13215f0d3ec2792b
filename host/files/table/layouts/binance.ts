// Binance's public archives. Spot files have no header, and since 2025 count in microseconds.
import { InputError } from "../../../errors.js";
import { duration } from "../../../settings/value-types.js";
import { DAY_MS, SECOND_MS } from "../../../time.js";
import type { EventKind } from "../../content.js";
import type { Mapping } from "../mapping.js";
import { cellAt, type Layout, type Row, type Sample } from "./layout.js";

interface Archive {
  name: string;
  kind: EventKind;
  /** How the header begins. */
  header: RegExp;
  /** Matches a row that is written as one letter for each cell: t for a time, b for a boolean, n for another number. */
  shape: RegExp;
  columns: Mapping["columns"];
}

// An id or a volume can be as large as a time, so "." stands where a number does.
const ARCHIVES: readonly Archive[] = [
  {
    name: "trades",
    kind: "trades",
    header: /^id,price,qty,(quote|base)_qty,time,is_buyer_maker/,
    shape: /^....tbb?$/,
    columns: { id: 0, price: 1, size: 2, time: 4 },
  },
  {
    name: "aggTrades",
    kind: "trades",
    header: /^agg_trade_id,price,quantity,first_trade_id,last_trade_id,transact_time/,
    shape: /^.....tbb?$/,
    columns: { id: 0, price: 1, size: 2, time: 5 },
  },
  {
    name: "klines",
    kind: "bars",
    header: /^open_time,open,high,low,close,volume,close_time,quote_volume,count,taker_buy_volume/,
    shape: /^tnnnn.t.n...$/,
    columns: { time: 0, open: 1, high: 2, low: 3, close: 4, volume: 5, trade_count: 8 },
  },
  {
    name: "bookTicker",
    kind: "quotes",
    header: /^update_id,best_bid_price,best_bid_qty,best_ask_price,best_ask_qty,transaction_time/,
    shape: /^.n.n.tt$/,
    columns: { bid: 1, bid_size: 2, ask: 3, ask_size: 4, time: 5 },
  },
];

const ARCHIVE_NAME = /^([\p{Lu}\p{Lo}\d_]+)-(trades|aggTrades|bookTicker|\d+(?:[smhdw]|mo))-\d{4}-\d\d/u;

function letterOf(cell: string): string {
  if (/^1\d{12}(\d{3})?$/.test(cell)) return "t";
  if (/^(true|false)$/i.test(cell)) return "b";
  return /^-?\d+([.,]\d+)?(e[+-]?\d+)?$/i.test(cell) ? "n" : "?";
}

function hasShape(row: Row, { shape }: Archive): boolean {
  const letters = row.map((cell) => letterOf(cell.trim())).join("");
  return !letters.includes("?") && shape.test(letters);
}

function findArchive({ header, rows }: Sample): Archive | undefined {
  if (header.length > 0) return ARCHIVES.find((archive) => archive.header.test(header.join()));
  return ARCHIVES.find((archive) => rows.filter((row) => hasShape(row, archive)).length * 2 > rows.length);
}

/** A kline closes one tick before the next opens. The longest is taken, since an outage cuts one short. */
function klineSpanMs(rows: readonly Row[]): number | undefined {
  const msAt = (row: Row, position: number) => Number(cellAt(row, position).slice(0, 13));
  const spansMs = rows.map((row) => msAt(row, 6) + 1 - msAt(row, 0)).filter((ms) => ms > 0 && ms % SECOND_MS === 0);
  return spansMs.length > 0 ? spansMs.reduce((longest, ms) => Math.max(longest, ms)) : undefined;
}

export const binance: Layout = (sample) => {
  const archive = findArchive(sample);
  if (!archive) return undefined;
  const [, symbol, interval = ""] = ARCHIVE_NAME.exec(sample.fileName) ?? [];
  const { kind, columns } = archive;
  const spanMs = kind === "bars" ? (klineSpanMs(sample.rows) ?? duration("1s", "3d").parse(interval)) : undefined;
  const barSize = spanMs === 7 * DAY_MS ? "1w" : spanMs !== undefined && spanMs >= 28 * DAY_MS ? "1mo" : spanMs;
  if (typeof barSize === "number" && barSize > DAY_MS) {
    throw new InputError(`${sample.name}: these klines are longer than a day, but not a week or a month; use 1d`);
  }
  return {
    layout: `Binance ${archive.name}`,
    kind,
    columns,
    ...(symbol && { symbol }),
    ...(barSize && { barSize }),
  };
};
