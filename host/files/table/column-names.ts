// What a column's name means in a file of no known vendor.

import type { EventKind } from "../content.js";
import { FOREIGN_NAMES, withoutAccents } from "./foreign-names.js";
import type { Role } from "./mapping.js";
import type { Columns } from "./values/columns-of-rows.js";

const words = (text: string) => text.split(" ");

/** The names that the core knows for each role, in the order of preference of assembly/decode/shapes.ts. */
export const CORE_NAMES: Readonly<Record<Role, readonly string[]>> = {
  symbol: words("symbol sym ticker S"),
  date: words("date"),
  time: words("t timestamp datetime eventts ts time"),
  price: words("price p"),
  size: words("size qty quantity volume amount s"),
  id: words("tradeid id i"),
  exchange: words("exchange venue x"),
  conditions: words("conditions c"),
  bid: words("bidprice bid bp"),
  bid_size: words("bidsize bidamount bs"),
  ask: words("askprice ask ap"),
  ask_size: words("asksize askamount as"),
  open: words("open o"),
  high: words("high h"),
  low: words("low l"),
  close: words("close c"),
  volume: words("volume v"),
  vwap: words("vw vwap"),
  trade_count: words("n tradecount count"),
};

/** Tried after the core's. None is better than another, so two of them in one header are ambiguous. */
const OTHER_NAMES: Readonly<Partial<Record<Role, readonly string[]>>> = {
  symbol: words("tickersymbol stocksymbol instrument pair"),
  date: words("tradedate dtyyyymmdd datum"),
  time: words("tradetime quotetime eventtime opentime starttime localtime unixtime unix epoch zeit uhrzeit"),
  price: words("tradeprice lastprice last px"),
  size: words("tradesize lastsize tradeqty tradevolume vol shares"),
  bid: words("bidpx bestbid bestbidprice"),
  bid_size: words("bidqty bidquantity bidsz bidvolume bidvol bestbidqty bestbidsize"),
  ask: words("askpx bestask bestaskprice offer offerprice"),
  ask_size: words("askqty askquantity asksz askvolume askvol bestaskqty bestasksize offersize"),
  open: words("openprice"),
  high: words("highprice"),
  low: words("lowprice"),
  close: words("closeprice closingprice closelast"),
  volume: words("vol totalvolume"),
  trade_count: words("trades numberoftrades numtrades transactions"),
};

/** Normalises a name as assembly/decode/fields.ts does. Returns "" for a name that the core would ignore. */
export function coreKey(name: string): string {
  const trimmed = name.replace(/^[ \t]+|[ \t\r]+$/g, "");
  if (trimmed.length === 1) return trimmed === "S" ? trimmed : trimmed.toLowerCase();
  const key = trimmed.replace(/[ _-]/g, "").toLowerCase();
  return key.length < 2 || trimmed.startsWith("_") ? "" : key;
}

const BRACKETED = /(?<=\S\s*)[([]([^()[\]]*)[)\]]/g;
/** In brackets after a name, these words make it another quantity, as in "Close (adj)". A unit does not. */
const QUALIFIER = /adj|split|bid|ask|buy|sell|prev|change|chg|avg|average|cum|%|\d\s*[hdw]\b/i;
const UNIT_WORD = /^(utc|gmt)[\s_]+|[\s_]+(utc|gmt|et|est|edt|ms|us|ns|usd|eur|gbp)$/i;

/** Normalises a name further, by dropping units, zones and punctuation. */
export function looseKey(name: string): string {
  const trimmed = name.trim();
  if (trimmed.length === 1) return coreKey(trimmed);
  const key = trimmed
    .replace(BRACKETED, (whole, inside: string) => (QUALIFIER.test(inside) ? whole : ""))
    .trim()
    .replace(UNIT_WORD, "")
    .replace(/[^\p{L}\p{N}%]/gu, "")
    .toLowerCase();
  return key.length < 2 || trimmed.startsWith("_") ? "" : key;
}

export function positionsOf(keys: readonly string[], names: readonly string[]): number[] {
  return keys.flatMap((key, position) => (names.includes(key) ? [position] : []));
}

/** Returns the columns whose names fit a role best. More than one is an ambiguity. */
export type Claims = (role: Role) => number[];

function firstNamed(keys: readonly string[], names: readonly string[]): number[] {
  return positionsOf(keys, names.filter((name) => keys.includes(name)).slice(0, 1));
}

export function coreClaims(header: readonly string[]): Claims {
  const keys = header.map(coreKey);
  return (role) => firstNamed(keys, CORE_NAMES[role]);
}

/** A size in money or in thousands is not the number traded. */
const OTHER_MEASURE = /[$€£¥]|000|(?<![a-z])(usd[tc]?|eur|gbp|jpy|quote|k|m|mn|thousands?|millions?)(?![a-z])/i;

/** `columns` tells whether "Data" is a date, as in Italian, or just data. */
export function generalClaims(header: readonly string[], columns?: Columns): Claims {
  const core = coreClaims(header);
  const allKeys = header.map(looseKey);
  const foreignKeys = allKeys
    .map(withoutAccents)
    .map((key, position) =>
      key === "data" && !/dates|instants/.test(columns?.holding(position) ?? "dates") ? "" : key,
    );
  const sizeKeys = header.map((name) => (OTHER_MEASURE.test(name) ? "" : looseKey(name)));
  return (role) => {
    const keys = role === "volume" || role.endsWith("size") ? sizeKeys : allKeys;
    const ranked = [core(role), firstNamed(keys, CORE_NAMES[role]), positionsOf(keys, OTHER_NAMES[role] ?? [])];
    return ranked.find((positions) => positions.length > 0) ?? firstNamed(foreignKeys, FOREIGN_NAMES.get(role) ?? []);
  };
}

export function kindOf(claims: Claims): EventKind | undefined {
  const has = (role: Role) => claims(role).length > 0;
  if (has("open") && has("high") && has("low")) return "bars";
  if (has("price")) return "trades";
  if (has("bid") || has("ask")) return "quotes";
  return has("open") || has("high") || has("low") || has("close") ? "bars" : undefined;
}
