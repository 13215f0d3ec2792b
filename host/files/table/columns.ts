// Tells a table's header from its other rows, and which column plays which part.

import { InputError } from "../../errors.js";
import type { EventKind, ReadOptions } from "../content.js";
import { checkedChoices, chosenNames, chosenPositions, columnsCalled, findChosen } from "./chosen-columns.js";
import { type ColumnChoices, KINDS, kindsWith, rolesOf } from "./column-choices.js";
import { type Claims, coreClaims, generalClaims, kindOf } from "./column-names.js";
import { assignColumns, MissingColumnsError, NEEDED_ROLES } from "./general-columns.js";
import { dateOrderInName, zoneInName } from "./header-zone.js";
import { LAYOUTS } from "./layouts/index.js";
import type { LayoutMapping, Row } from "./layouts/layout.js";
import type { Mapping, Role } from "./mapping.js";
import { Columns } from "./values/columns-of-rows.js";

export interface ColumnContext extends Pick<ReadOptions, "columns" | "tz"> {
  name: string;
}

/** A number, a date or a time. */
const isValue = (cell: string) => /^[\s\p{Sc}(+-]*\.?\d[\d\s.,:/'+)TZeE\p{Sc}-]*$/u.test(cell);

function isComplete(claims: Claims, kind: EventKind | undefined): boolean {
  const has = (role: Role) => claims(role).length > 0 || (role === "time" && claims("date").length > 0);
  return kind !== undefined && NEEDED_ROLES[kind].every(has);
}

function kindByNames(header: Row): EventKind | undefined {
  const [core, general] = [coreClaims(header), generalClaims(header)];
  if (isComplete(core, kindOf(core))) return kindOf(core);
  const kind = kindOf(general);
  // A last price beside a quote is a snapshot, whose volume may well be the day's.
  const isSnapshot = general("bid").length > 0 && general("ask").length > 0 && kind === "trades";
  return isSnapshot && (core("price").length === 0 || !isComplete(general, kind)) ? "quotes" : kind;
}

function chosenKindOf({ columns }: ColumnContext): EventKind | undefined {
  const kinds = kindsWith(Object.keys(checkedChoices(columns)));
  return kinds.length === 1 ? kinds[0] : undefined;
}

function findLayout(cells: Row, rows: readonly Row[], context: ColumnContext): LayoutMapping | undefined {
  const { name } = context;
  const fileName =
    name
      .split(/[\\/:]/)
      .at(-1)
      ?.trim() ?? name;
  const writtenHeader = cells.map((cell) => cell.trim());
  const header = writtenHeader.map((cell) => cell.toLowerCase());
  const sample = {
    name,
    fileName,
    writtenHeader,
    header,
    rows,
    chosenKind: chosenKindOf(context),
    hasChosenColumns: Object.keys(context.columns ?? {}).length > 0,
  };
  for (const layout of LAYOUTS) {
    const mapping = layout(sample);
    if (mapping) return mapping;
  }
  return undefined;
}

function isHeader(row: Row, choices: ColumnChoices): boolean {
  const claims = generalClaims(row);
  const kind = kindByNames(row);
  if (isComplete(claims, kind)) return true;
  const names = chosenNames(choices);
  if (names.length > 0 && names.every((name) => columnsCalled(row, name).length > 0)) return true;
  const positions = chosenPositions(choices);
  // What pandas writes above columns that have no names.
  if (positions.length > 0 && row.length > 2 && row.every((cell, position) => cell === String(position))) return true;
  // A row with a value in it is data, or a title such as "Date,2025-01-02,Close,101.5".
  if (row.some(isValue)) return false;
  const known = new Set([
    ...KINDS.flatMap(rolesOf).flatMap(claims),
    ...names.flatMap((name) => columnsCalled(row, name)),
  ]);
  if (known.size >= 2 && (kind !== undefined || names.length > 0)) return true;
  const isNamed = (position: number) => (row[position]?.trim() ?? "") !== "";
  return positions.length > 0 && row.length > 2 && positions.every((position) => position === 0 || isNamed(position));
}

function zoneOfTimes(header: Row, { columns }: Mapping, context: ColumnContext): string | undefined {
  for (const position of [columns.time, columns.date]) {
    const column = header[position ?? -1] ?? "";
    const zone = zoneInName(column);
    if (zone) return zone;
    if (zone === null && context.tz === undefined) {
      throw new InputError(`${context.name}: the zone in column ${JSON.stringify(column)} is not clear; give --tz`);
    }
  }
  return undefined;
}

function buildMapping(header: Row, rows: readonly Row[], context: ColumnContext, layout?: LayoutMapping): Mapping {
  const { name } = context;
  const choices = checkedChoices(context.columns);
  const width = header.length || rows.reduce((widest, row) => Math.max(widest, row.length), 0);
  const chosen = findChosen(choices, header, width, name);
  const kind = chosenKindOf(context) ?? layout?.kind ?? kindByNames(header);
  if (kind === undefined) {
    const needs = KINDS.map((each) => `${NEEDED_ROLES[each].join(", ")} for ${each}`).join("; ");
    throw new MissingColumnsError(`${name}: the kind of event is not clear; --columns needs ${needs}`);
  }
  const general = generalClaims(header, new Columns(rows));
  const claims: Claims = (role) => {
    if (!layout?.kind || !rolesOf(layout.kind).includes(role)) return general(role);
    const position = layout.columns?.[role];
    return position === undefined ? [] : [position];
  };
  const assigned = assignColumns(kind, { name, header, rows, claims, chosen, constants: layout?.constants ?? {} });

  const { converterOf, ...implied } = layout ?? {};
  const mapping: Mapping = { ...implied, ...assigned, notes: [...(layout?.notes ?? []), ...(assigned.notes ?? [])] };
  for (const [role, position] of Object.entries(mapping.columns)) {
    const convert = converterOf?.(position);
    if (convert) mapping.convert = { ...mapping.convert, [role]: convert };
  }
  const zone = zoneOfTimes(header, mapping, context);
  const dateOrder = dateOrderInName(header[mapping.columns.date ?? mapping.columns.time ?? -1] ?? "");
  return { ...mapping, ...(zone && { zone }), ...(dateOrder && { dateOrder }) };
}

/** Returns undefined when the row is not a header. A header that lacks or doubles a column is an InputError. */
export function mapHeader(header: Row, sampleRows: readonly Row[], context: ColumnContext): Mapping | undefined {
  if (header.length === 0) return undefined;
  const layout = findLayout(header, sampleRows, context);
  if (!layout && !isHeader(header, checkedChoices(context.columns))) return undefined;
  return buildMapping(header, sampleRows, context, layout);
}

/** Returns undefined when neither the rows' shape nor --columns tells the columns. */
export function mapHeaderless(sampleRows: readonly Row[], context: ColumnContext): Mapping | undefined {
  const layout = findLayout([], sampleRows, context);
  if (!layout && Object.keys(context.columns ?? {}).length === 0) return undefined;
  return buildMapping([], sampleRows, context, layout);
}

/** Whether the core's CSV scanner would read this header to exactly this mapping. */
export function isPlainHeader(header: Row, mapping: Mapping): boolean {
  const core = coreClaims(header);
  const { convert, derive, constants, filters, carriesSides, priceScale, barTime } = mapping;
  if (convert || derive || constants || filters || carriesSides || priceScale || barTime === "end") return false;
  if (kindOf(core) !== mapping.kind) return false;
  if ((mapping.zone ?? "UTC") !== "UTC") return false;
  const hasTime = core("time").length > 0;
  return rolesOf(mapping.kind).every((role) => {
    const positions =
      hasTime || (role !== "time" && role !== "date") ? core(role) : role === "time" ? core("date") : [];
    return positions.length <= 1 && positions[0] === mapping.columns[role];
  });
}
