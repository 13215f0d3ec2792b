// Gives each role its column: the user's choice, else the layout's, else by the general names.

import { InputError } from "../../errors.js";
import type { EventKind } from "../content.js";
import { type Chosen, listColumns } from "./chosen-columns.js";
import { rolesOf } from "./column-choices.js";
import { type Claims, coreKey, looseKey, positionsOf } from "./column-names.js";
import { FOREIGN_NAMES, withoutAccents } from "./foreign-names.js";
import type { Row } from "./layouts/layout.js";
import { type Mapping, NO_SIZES, NO_VOLUME, ONLY_CLOSES, type Role } from "./mapping.js";
import { Columns } from "./values/columns-of-rows.js";
import { END_NAME, timeChoices } from "./values/time-columns.js";

export const NEEDED_ROLES: Readonly<Record<EventKind, readonly Role[]>> = {
  trades: ["time", "price", "size"],
  quotes: ["time", "bid", "bid_size", "ask", "ask_size"],
  bars: ["time", "open", "high", "low", "close"],
};

/** The values may still show them. */
export class MissingColumnsError extends InputError {}

const SIZES = ["bid_size", "ask_size"] as const;
const RANGE = ["open", "high", "low"] as const;

export interface Evidence {
  name: string;
  /** Empty for a file that has none. */
  header: Row;
  rows: readonly Row[];
  claims: Claims;
  chosen: Chosen;
  /** The values that a vendor's layout gives to roles without a column. */
  constants: NonNullable<Mapping["constants"]>;
}

const DATE = /^(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[- ]\p{L}{3,}\.?[- ,]+\d\d|\p{L}{3,}\.? \d\d?,? \d{4})/u;
const COMPACT_DATE = /^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(?!\d)/;
const EPOCH = /^1\d{9}(\d{3}){0,3}(\.\d+)?$/;

/** Half of the cells are enough, since the sample may reach a footer. */
function holdsTimes(rows: readonly Row[], position: number): boolean {
  const cells = rows.map((row) => row[position]?.trim() ?? "").filter((cell) => cell !== "");
  const times = cells.filter((cell) => DATE.test(cell) || COMPACT_DATE.test(cell) || EPOCH.test(cell));
  return times.length > 0 && times.length * 2 >= cells.length;
}

/** What pandas and R write for an index without a name. */
function indexOfTimes({ header, rows }: Evidence): number[] {
  const isIndex = (name: string) => /^(|unnamed: ?\d+|index|__index_level_\d+__)$/i.test(name.trim());
  return [...header.keys()].filter((position) => isIndex(header[position] ?? "") && holdsTimes(rows, position));
}

function isTimeOfDay(rows: readonly Row[], position: number | undefined): boolean {
  return position !== undefined && rows.some((row) => /^\s*\d\d?:\d\d/.test(row[position] ?? ""));
}

export function assignColumns(kind: EventKind, evidence: Evidence): Mapping {
  const { name, header, rows, claims, chosen } = evidence;
  const constants = { ...evidence.constants };
  const columns: Mapping["columns"] = {};
  const notes: string[] = [];
  const isFree = (position: number) => ![...Object.values(chosen), ...Object.values(columns)].includes(position);
  const assign = (role: Role, positions: readonly number[]) => {
    const [position, rival] = positions.filter(isFree);
    if (role in chosen || role in columns || position === undefined) return false;
    if (rival !== undefined) {
      const rivals = listColumns(header, positions.filter(isFree));
      throw new InputError(`${name}: ${role} could be column ${rivals}; choose with --columns ${role}=POSITION`);
    }
    columns[role] = position;
    return true;
  };

  for (const role of rolesOf(kind)) {
    const position = chosen[role];
    if (typeof position === "number") columns[role] = position;
    else assign(role, claims(role));
  }
  if (columns.time === undefined && columns.date !== undefined) {
    columns.time = columns.date;
    delete columns.date;
  }
  assign(isTimeOfDay(rows, columns.time) ? "date" : "time", indexOfTimes(evidence));

  const values = new Columns(rows);
  const [times, rival] =
    "time" in columns || "time" in chosen ? [] : timeChoices(values, values.positions.filter(isFree), header);
  if (times && !rival) Object.assign(columns, times);
  const isAtEnd = kind === "bars" && times && !rival && END_NAME.test(header[columns.time ?? -1] ?? "");
  const found = { kind, columns, ...(isAtEnd && { barTime: "end" as const }) };

  const lastPrices = ["last", "lastprice", "price", ...(FOREIGN_NAMES.get("price") ?? [])];
  if (kind === "bars" && assign("close", positionsOf(header.map(looseKey).map(withoutAccents), lastPrices))) {
    notes.push(`${header[columns.close ?? 0]?.trim()} taken as the close`);
  }
  for (const role of [...SIZES, "size"] as const) if (chosen[role] === null) constants[role] = "0";
  const lacks = (role: Role) => !(role in columns || role in constants);
  const mayBe = (pattern: RegExp) => header.some((cell, position) => isFree(position) && pattern.test(coreKey(cell)));
  if (kind === "quotes" && header.length > 0 && SIZES.every(lacks) && !mayBe(/size|sz|vol|qty|quantity|amount/)) {
    for (const role of SIZES) constants[role] = "0";
    notes.push(NO_SIZES);
  }
  if (kind === "bars" && columns.close !== undefined && RANGE.every(lacks) && !mayBe(/open|high|low/)) {
    for (const role of RANGE) columns[role] = columns.close;
    notes.push(ONLY_CLOSES);
  }
  const missing = NEEDED_ROLES[kind].filter((role) => !(role in columns || role in constants));
  if (missing.length > 0) {
    const present = header.length > 0 ? `among ${listColumns(header)}` : "and no header";
    const flag = missing.map((role) => `${role}=${header.length > 0 ? "NAME" : "POSITION"}`).join(",");
    throw new MissingColumnsError(
      `${name}: ${kind} with no column for ${missing.join(", ")} ${present}; give --columns ${flag}`,
    );
  }
  if (kind === "bars" && columns.volume === undefined) {
    constants.volume = "0";
    notes.push(NO_VOLUME);
  }
  return { ...found, notes, ...(Object.keys(constants).length > 0 && { constants }) };
}
