// What is done to a row's values once they are plain: what a flag or a layout asks for, and what a bar may lack.
import { zoneNamed } from "../../engine/zones.js";
import { InputError } from "../../errors.js";
import type { Timeframe } from "../../settings/timeframes.js";
import { DAY_MS, MINUTE_MS, SECOND_MS } from "../../time.js";
import type { ReadOptions, RowCounts } from "../content.js";
import { cellReader, isNullMark, isPriceRole } from "./cells.js";
import type { Mapping, Role } from "./mapping.js";
import { PLAIN_NUMBER, scaled } from "./numbers.js";
import { type Adjustment, writtenRoles } from "./rewrite.js";
import { instantMs, type LocalTimes } from "./times.js";

const MAX_SYMBOLS = 1_000_000;

interface Context {
  name: string;
  mapping: Mapping;
  options: ReadOptions;
  local: LocalTimes;
  counts: RowCounts;
  /** A role's place among the values, or -1. */
  at(role: Role): number;
}

const isoOf = (timeMs: number) => new Date(timeMs).toISOString();

function completeBars({ mapping, counts, at }: Context): Adjustment {
  const [open, close, volume] = [at("open"), at("close"), at("volume")];
  const range = (["open", "high", "low"] as const).map((role) => cellReader(mapping, role));
  return (values, { cells }) => {
    if (values[close] === "" || values[close] === "?") return undefined;
    if (values[volume] === "") {
      values[volume] = "0";
      counts.add("without a volume, taken as 0");
    }
    if (
      (values[open] === "" || values[open] === "?") &&
      range.every((read) => read(cells) === "" || isNullMark(read(cells)))
    ) {
      values.fill(values[close] as string, open, close);
      counts.add("with only a close, which stands for open, high and low");
    }
    return undefined;
  };
}

function scalePrices({ mapping, at }: Context, factor: number): Adjustment {
  const places = writtenRoles(mapping).filter(isPriceRole).map(at);
  return (values) => {
    for (const place of places)
      if (PLAIN_NUMBER.test(values[place] ?? "")) values[place] = scaled(values[place] ?? "", factor);
    return undefined;
  };
}

/** For what depends on a symbol's row before. */
function memory({ name, local, at }: Context, what: string) {
  const rows = new Map<string | undefined, readonly string[]>();
  const [symbol, time] = [at("symbol"), at("time")];
  return {
    before: (values: readonly string[]) => rows.get(values[symbol]),
    keep(values: readonly string[], line: number): void {
      const [now = "", then = now] = [values[time], rows.get(values[symbol])?.[time]];
      if (now < then && instantMs(now, local) < instantMs(then, local)) {
        throw new InputError(`${name}:${line}: ${what} need rows in time order, oldest first`);
      }
      if (rows.set(values[symbol], [...values]).size > MAX_SYMBOLS)
        throw new InputError(`${name}:${line}: too many symbols`);
    },
  };
}

function carrySides(context: Context): Adjustment {
  const rows = memory(context, "quotes of one side");
  const sides = [context.at("bid"), context.at("ask")];
  const isAbsent = (price = "") => price === "" || Number(price) === 0;
  return (values, { line }) => {
    if (sides.every((side) => isAbsent(values[side]))) return "they have neither a bid nor an ask";
    const before = rows.before(values);
    for (const side of sides)
      if (before && isAbsent(values[side])) values.splice(side, 2, ...before.slice(side, side + 2));
    rows.keep(values, line);
    return sides.some((side) => isAbsent(values[side])) ? "they come before the other side's first price" : undefined;
  };
}

/** A total that falls has begun anew. What came before a symbol's first row is not that row's volume. */
function subtractTotals(context: Context): Adjustment {
  const rows = memory(context, "running totals");
  const place = Math.max(context.at("size"), context.at("volume"));
  return (values, { line }) => {
    if (!PLAIN_NUMBER.test(values[place] ?? "")) return undefined;
    const [total, before] = [Number(values[place]), rows.before(values)];
    rows.keep(values, line);
    const earlier = Number(before?.[place] ?? total);
    // The totals' last digits are noise in the difference.
    const decimals = Math.max(0, Math.min(100, 14 - Math.ceil(Math.log10(total + 1))));
    values[place] = total < earlier ? `${total}` : (total - earlier).toFixed(decimals);
    if (before === undefined) context.counts.add("that open a running total, with a volume of 0");
    return undefined;
  };
}

function startOf(endMs: number, size: Timeframe, isDate: boolean, zoneName: string): number {
  if (typeof size === "number" && size < DAY_MS) {
    // An end may be written as the last instant within the bar: 59 or 59.999 seconds.
    const unitMs = size % MINUTE_MS === 0 ? MINUTE_MS : Math.min(size, SECOND_MS);
    const roundedMs = Math.ceil(endMs / unitMs) * unitMs;
    return (roundedMs - endMs <= (unitMs === MINUTE_MS ? SECOND_MS : 1) ? roundedMs : endMs) - size;
  }
  const localMs = endMs + zoneNamed(zoneName).offsetMs(endMs);
  const day = Math.floor((isDate ? localMs : localMs - 1) / DAY_MS);
  if (size === "1w") return (Math.floor((day + 3) / 7) * 7 - 3) * DAY_MS;
  return size === "1mo" ? new Date(day * DAY_MS).setUTCDate(1) : day * DAY_MS;
}

/** A bar of a day or more is stamped with its first date, at midnight in UTC. */
function stampStarts({ local, at, mapping }: Context, size: Timeframe): Adjustment {
  const [time, read] = [at("time"), cellReader(mapping, "time")];
  return (values, { cells }) => {
    const endMs = instantMs(values[time] ?? "", local);
    const isDate = mapping.columns.date === undefined && !/:|\d{9}|\d{8}\D\d/.test(read(cells));
    if (Math.abs(endMs) < 8e12) values[time] = isoOf(startOf(endMs, size, isDate, local.zone));
    return undefined;
  };
}

function restampOddRows({ local, at }: Context, oddRows: ReadonlyMap<number, number | null>): Adjustment {
  const time = at("time");
  return (values) => {
    const startMs = oddRows.get(Math.floor(instantMs(values[time] ?? "", local)));
    if (typeof startMs === "number") values[time] = isoOf(startMs);
    return startMs === null ? "they are the price of the moment, within the bar before" : undefined;
  };
}

type Adjuster = (context: Context) => Adjustment;

/** Those that may change a row that lacks no value. */
function adjustersOf(name: string, mapping: Mapping, options: ReadOptions): Adjuster[] {
  const { kind, carriesSides, priceScale, barTime, barSize = options.barSize } = mapping;
  const oddRows = options.oddRows?.get(name);
  const adjusters: Adjuster[] = [];
  if (carriesSides) adjusters.push(carrySides);
  if (priceScale !== undefined) adjusters.push((context) => scalePrices(context, priceScale));
  if (options.cumulativeVolume && kind !== "quotes") adjusters.push(subtractTotals);
  const isStampedAtEnd = kind === "bars" && barTime === "end";
  if (isStampedAtEnd && barSize) adjusters.push((context) => stampStarts(context, barSize));
  if (!isStampedAtEnd && oddRows) adjusters.push((context) => restampOddRows(context, oddRows));
  return adjusters;
}

/** Whether a row that lacks no value stays as it is. */
export function leavesWholeRows(name: string, mapping: Mapping, options: ReadOptions): boolean {
  return adjustersOf(name, mapping, options).length === 0;
}

export function adjustmentsOf(given: Omit<Context, "at">): Adjustment[] {
  const { name, mapping, options } = given;
  const roles = writtenRoles(mapping);
  const adjusters = [...(mapping.kind === "bars" ? [completeBars] : []), ...adjustersOf(name, mapping, options)];
  return adjusters.map((adjuster) => adjuster({ ...given, at: (role) => roles.indexOf(role) }));
}
