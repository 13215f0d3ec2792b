// The shapes of data that `compute` takes, each read as columns.
import type { Ohlcv } from "../engine/events.js";
import { numberOf } from "../engine/rows.js";
import { InputError } from "../errors.js";
import { FIELDS, type Field } from "./array-needs.js";

/** Null, undefined and NaN stand for a bar that is missing. */
type Cell = number | string | null | undefined;

export type BarColumns = { readonly [Name in Field]?: ArrayLike<Cell> };

/** Oldest first: closes, columns, ccxt's OHLCV rows, or candle objects. */
export type ComputeData =
  ArrayLike<Cell> | BarColumns | readonly Ohlcv[] | readonly { readonly [Name in Field]?: Cell }[];

/** @internal Fills the target with a field's values from a row on. */
export type ColumnReader = (into: Float64Array, firstRow: number) => void;

/** @internal */
export interface Table {
  rows: number;
  /** Undefined for a field that the data lacks. */
  reader(field: Field): ColumnReader | undefined;
}

type Item = Readonly<Record<string | number, unknown>> | null | undefined;

const TIME_NAMES = ["time", "timestamp", "start", "date"];

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

function toNumber(value: unknown, field: Field, row: number): number {
  const number = numberOf(value);
  if (!Number.isNaN(number) || value === null || value === undefined) return number;
  throw new InputError(`compute: ${field} at index ${row} is not a number`);
}

function listReader(list: ArrayLike<unknown>, field: Field): ColumnReader {
  if (list instanceof Float64Array) return (into, first) => into.set(list.subarray(first, first + into.length));
  return (into, first) => {
    for (let row = 0; row < into.length; row++) {
      const value = list[first + row];
      into[row] = typeof value === "number" ? value : toNumber(value, field, first + row);
    }
  };
}

function itemReader(items: ArrayLike<Item>, key: string | number, field: Field): ColumnReader {
  return (into, first) => {
    for (let row = 0; row < into.length; row++) {
      const value = items[first + row]?.[key];
      into[row] = typeof value === "number" ? value : toNumber(value, field, first + row);
    }
  };
}

/** Many exchanges list the newest first, and every value would then be wrong. Times that cannot be read say nothing. */
function checkOrder(rows: number, timeAt: (row: number) => unknown): void {
  let before = Number.NaN;
  for (let row = 0; row < rows; row++) {
    const given = timeAt(row);
    const isDate = typeof given === "string" && /^\d{4}-\d\d-\d\d/.test(given);
    const time =
      typeof given === "number" ? given : isDate ? Date.parse(given) : given instanceof Date ? +given : numberOf(given);
    if (time <= before) {
      throw new InputError(
        `compute: the time at index ${row} is not after the one before: give each bar once, oldest first`,
      );
    }
    before = time;
  }
}

function ofColumns(columns: Readonly<Record<string, unknown>>): Table {
  const given = FIELDS.filter((field) => columns[field] !== undefined).map((field) => [field, columns[field]] as const);
  const lists = new Map<Field, ArrayLike<unknown>>();
  for (const [field, list] of given) {
    const [[firstField, first] = [field, list]] = lists;
    if (!isList(list) || !isList(first)) throw new InputError(`compute: the column ${field} must be an array`);
    if (list.length !== first.length) {
      throw new InputError(
        `compute: the column ${field} has ${list.length} values, and ${firstField} has ${first.length}`,
      );
    }
    lists.set(field, list);
  }
  const [first] = lists.values();
  if (first === undefined) throw new InputError(`compute: the data has none of the columns ${FIELDS.join(", ")}`);
  const times = TIME_NAMES.map((name) => columns[name]).find(isList);
  if (times) checkOrder(times.length, (row) => times[row]);
  const reader = (field: Field) => (lists.has(field) ? listReader(lists.get(field) ?? [], field) : undefined);
  return { rows: first.length, reader };
}

function ofItems(items: readonly Item[], first: NonNullable<Item>): Table {
  const isRow = isList(first);
  if (isRow && first.length < 5) throw new InputError("compute: a row must be [time, open, high, low, close, volume]");
  const timeKey = isRow ? 0 : TIME_NAMES.find((name) => first[name] !== undefined);
  if (timeKey !== undefined) checkOrder(items.length, (row) => items[row]?.[timeKey]);
  return {
    rows: items.length,
    reader(field) {
      const key = isRow ? 1 + FIELDS.indexOf(field) : field;
      // After the volume, an exchange's row has fields of its own.
      const isGiven = Number(key) > 5 ? false : items.some((item) => (item?.[key] ?? undefined) !== undefined);
      return isGiven ? itemReader(items, key, field) : undefined;
    },
  };
}

/** @internal */
export function tableOf(data: unknown): Table {
  if (typeof data !== "object" || data === null) {
    throw new InputError("compute takes an array of closes, of OHLCV rows or of candles, or an object of columns");
  }
  if (!isList(data)) return ofColumns(data as Record<string, unknown>);
  const first = Array.isArray(data) ? data.find((item) => item !== null && item !== undefined) : undefined;
  if (typeof first === "object") return ofItems(data as Item[], first);
  return { rows: data.length, reader: (field) => (field === "close" ? listReader(data, field) : undefined) };
}
