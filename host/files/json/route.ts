// Whether records can go to the core as they are, or are a table that needs mapping and fixing first.
import type { ReadOptions } from "../content.js";
import { CORE_NAMES, generalClaims } from "../table/column-names.js";
import { cellOf, type Field, fieldsOf, type JsonRecord } from "./records.js";

const TIME_KEYS = [...CORE_NAMES.time, ...CORE_NAMES.date];
/** For trades, quotes and bars: the keys of each value that they need. */
const VALUE_KEYS = [
  [CORE_NAMES.price, CORE_NAMES.size],
  [CORE_NAMES.bid, CORE_NAMES.bid_size, CORE_NAMES.ask, CORE_NAMES.ask_size],
  [CORE_NAMES.open, CORE_NAMES.high, CORE_NAMES.low, CORE_NAMES.close, CORE_NAMES.volume],
];
const KNOWN_KEYS = new Set([...TIME_KEYS, ...VALUE_KEYS.flat(2), ...CORE_NAMES.symbol, "id"]);

const PLAIN_TIME =
  /^(\d{4}[-.]\d\d[-.]\d\d[TD ]\d\d:\d\d:\d\d(\.\d{1,9})?(Z|[+-]\d\d:\d\d)?|(?!(19|20)\d{10}(\d\d)?$)\d{9,}(\.\d+)?([eE]\+?\d+)?)$/;
const NUMBER_KEY = `"(?:${VALUE_KEYS.flat(2)
  .join("|")
  .replace(/\b(bid|ask)\B/g, "$1[ _-]?")})"`;
/** Digits with a comma, a space, an apostrophe or a currency sign. */
const GROUPED = String.raw`"(?=[^"\d]{0,12}\d)[\d.+-]*(?:[,'’ \u00a0\u202f$£¥€₹]|\\u(?:00a[035]|20))`;
/** What the tolerant reader completes in a bar, and a volume such as "1.2M". */
const LACKING = String.raw`"(?:volume|open)"\s*:\s*(?:null|-1(?:\.0)?\s*[,}]|""|"[\d.]+[KMB]")`;
/** Python's NaN is no JSON, but it spoils a record only where a number is needed. */
const FORMATTED_NUMBER = new RegExp(
  String.raw`(?:${NUMBER_KEY}|"vw(?:ap)?")\s*:\s*${GROUPED}|"(?<!${NUMBER_KEY}): ?NaN\b|${LACKING}`,
  "i",
);

const PADDED_SYMBOL = /"(symbol|sym|ticker)"\s*:\s*"( |[^"]* ")/i;

export const hasFormattedNumber = (text: string): boolean => FORMATTED_NUMBER.test(text);

const folded = (key: string) => (key.length === 1 ? key : key.replace(/(?<!^)[ _-]|^ /g, "").toLowerCase());

/** A member that only an envelope or a stream's message has. */
export function marksMessage(key: string, text: string): boolean {
  if (key === "T" || key === "e") return /^"[a-z]/i.test(text);
  return /^(payload|stream|channel|bids|B)$/.test(folded(key));
}

export function isValueKey(key: string): boolean {
  return VALUE_KEYS.some((roles) => roles[0]?.includes(folded(key)));
}

/**
 * What one record looks like.
 * - `message`: an envelope, or a message of an exchange's feed.
 * - `plain`: a flat event that the core reads as it is.
 * - `lacking`: an event that lacks a field, which may be under a key that the core does not know.
 * - `foreign`: a row whose keys or time the core would not understand.
 * - `other`: anything else. It has no say in the route.
 */
type Verdict = "message" | "plain" | "lacking" | "foreign" | "other";

function verdictOf(fields: readonly Field[]): Verdict {
  if (fields[0]?.[0] === null) return fields.length >= 3 ? "foreign" : "other";
  if (fields.some(([key, text]) => marksMessage(key ?? "", text))) return "message";
  const values = new Map(fields.map(([key, text]) => [folded(key ?? ""), text]));
  const kind = VALUE_KEYS.findLast((roles) => roles[0]?.some((key) => values.has(key)));
  if (!kind) return fields.length >= 3 && !["result", "code"].some((key) => values.has(key)) ? "foreign" : "other";
  const time = TIME_KEYS.map((key) => cellOf(values.get(key) ?? "")).find((cell) => cell !== "");
  if (time === undefined || !kind.every((role) => role.some((key) => values.has(key)))) {
    // If no unknown key could be the missing field, mapping cannot help, and the core's dead letter names the field.
    return [...values.keys()].every((key) => KNOWN_KEYS.has(key)) ? "other" : "lacking";
  }
  // The core would give the file's name to a symbol under a key that it does not know.
  const hasSymbol = CORE_NAMES.symbol.some((key) => values.has(key));
  if (!hasSymbol && generalClaims(fields.map(([key]) => key ?? ""))("symbol").length > 0) return "foreign";
  const isJoined = PLAIN_TIME.test(`${cellOf(values.get("date") ?? "")}T${time}`);
  return isJoined || PLAIN_TIME.test(time) ? "plain" : "foreign";
}

function isOneKind(records: readonly (readonly Field[])[]): boolean {
  const keys = records.map((fields) => fields.map(([key]) => folded(key ?? "")));
  const kinds = keys.map((each) => VALUE_KEYS.findLastIndex((roles) => roles[0]?.some((key) => each.includes(key))));
  return new Set(kinds.filter((kind) => kind >= 0)).size <= 1;
}

/**
 * - `core`: messages or mixed kinds, which no table could hold.
 * - `flat`: for the core, unless a later record has a formatted number, such as "1,234.5".
 * - `table`: for the tolerant reader.
 */
export type Route = "core" | "flat" | "table";

export function routeOf(sample: readonly JsonRecord[], options: ReadOptions, needsTable = false): Route {
  const records = sample.map(({ original }) => fieldsOf(original)).filter((fields) => fields !== undefined);
  const verdicts = records.map(verdictOf);
  const count = (verdict: Verdict) => verdicts.filter((each) => each === verdict).length;
  if (records.length === 0) return "core";
  if (Object.keys(options.columns ?? {}).length > 0 || needsTable) return "table";
  if (count("message") > 0 || !isOneKind(records)) return "core";
  if (count("plain") === 0 && count("lacking") > 0) return "table";
  if (count("foreign") > count("plain")) return "table";
  if (count("plain") === 0) return "core";
  const needsFixing = ({ original }: JsonRecord) => hasFormattedNumber(original) || PADDED_SYMBOL.test(original);
  return options.decimal === "comma" || sample.some(needsFixing) ? "table" : "flat";
}
