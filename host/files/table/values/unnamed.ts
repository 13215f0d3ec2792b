// The mapping of a table whose headings say too little, or that has none.
import type { ReadOptions } from "../../content.js";
import { rolesOf } from "../column-choices.js";
import { generalClaims } from "../column-names.js";
import type { Heading } from "../heading.js";
import { type Mapping, NO_SIZES, NO_VOLUME, ONLY_CLOSES, type Role } from "../mapping.js";
import type { TableFacts, TableRow } from "../table.js";
import { isTicker } from "./check-series.js";
import { Columns } from "./columns-of-rows.js";
import { Evidence } from "./evidence.js";
import { columnsHint, Implausible } from "./implausible.js";
import { rolesByValues } from "./roles-by-values.js";
import { roughness } from "./series.js";
import { timeChoices } from "./time-columns.js";

const VALUE_ROLES: readonly Role[] = [
  "price",
  "size",
  "bid",
  "bid_size",
  "ask",
  "ask_size",
  "open",
  "high",
  "low",
  "close",
  "volume",
];

/** The column by which the numbers run most evenly, if they are much rougher without it, or else the one with tickers. */
function symbolColumn(evidence: Evidence): number | undefined {
  const { columns, groups } = evidence;
  const few = evidence.unused.filter((position) => columns.distinct(position).length * 2 <= columns.rows.length);
  const labels = few.filter(
    (position) =>
      columns.holding(position) === "text" || columns.distinct(position).every((cell) => /^\d{4,8}$/.test(cell)),
  );
  const gain = (position: number) => {
    const split = evidence.groupsBy(position);
    const others = evidence.unusedNumbers.filter((other) => other !== position).map((other) => columns.numbers(other));
    return Math.max(
      0,
      ...others.map((numbers) =>
        roughness(groups, numbers) > 0.02 && roughness(split, numbers) > 0
          ? roughness(groups, numbers) / roughness(split, numbers)
          : 0,
      ),
    );
  };
  const tickers = labels.filter(
    (position) => columns.holding(position) === "text" && columns.distinct(position).every(isTicker),
  );
  const splitting = [...tickers, ...labels].find(
    (position) => columns.distinct(position).length > 1 && gain(position) > 5,
  );
  const [only, rival] = tickers;
  return (
    splitting ??
    (only !== undefined && rival === undefined && columns.distinct(only).length === 1 && !evidence.options.symbol
      ? only
      : undefined)
  );
}

/** Bars under headings such as `bid_open` and `AskClose`. */
function decoratedBars(header: readonly string[]): Mapping["columns"][] {
  const groups = new Map<string, Mapping["columns"]>();
  for (const [position, name] of header.entries()) {
    const [, before, role, after] = /^(.*?)(open|high|low|close)(.*)$/i.exec(name) ?? [];
    if (role) groups.set(`${before} ${after}`, { ...groups.get(`${before} ${after}`), [role.toLowerCase()]: position });
  }
  return [...groups.values()].filter((group) => Object.keys(group).length === 4);
}

/** Returns undefined where the rows look like no market data, or unlike what their headings do say. */
export function mapByValues(
  table: TableFacts,
  frame: Omit<Heading, "mapping">,
  rows: readonly TableRow[],
  options: ReadOptions,
): Mapping | undefined {
  const header = frame.header ?? [];
  const named = (role: Role) => (claims(role).length === 1 ? { [role]: claims(role)[0] } : {});
  const columns = new Columns(
    rows.map(({ cells }) => cells),
    options.decimal,
  );
  const claims = generalClaims(header, columns);
  const [times, rival] = timeChoices(
    columns,
    columns.positions.filter((position) => ![...VALUE_ROLES, "id" as const].flatMap(claims).includes(position)),
    header,
  );
  const ownTime = claims("time").length === 1 ? { ...named("date"), ...named("time") } : undefined;
  if (!ownTime && times === undefined) return undefined;

  const evidenceOf = (known: Mapping["columns"]) =>
    new Evidence(
      table,
      {
        ...frame,
        mapping: { kind: "trades", columns: known, ...(options.date && { constants: { date: options.date } }) },
      },
      rows,
      options,
      columns,
    );
  const timed = ownTime ?? times ?? {};
  const symbol = claims("symbol")[0] ?? symbolColumn(evidenceOf(timed));
  const known = { ...(symbol !== undefined && { symbol }), ...timed };
  const decorated = decoratedBars(header);
  if (decorated.length > 1)
    throw new Implausible(`${table.name}: it has several bars side by side`, decorated.map(columnsHint));
  const found = decorated[0] ? { kind: "bars" as const, columns: decorated[0] } : rolesByValues(evidenceOf(known));
  if (found === undefined) return undefined;
  const { kind } = found;
  const isSame = (role: Role) =>
    claims(role).some((position) =>
      Object.entries(found.columns).some(
        ([own, at]) =>
          at === position &&
          (own === role || (own === "close" && role === "price") || `${own}${role}`.match(/^(sizevolume|volumesize)$/)),
      ),
    );
  if (!decorated[0] && !VALUE_ROLES.every((role) => claims(role).length === 0 || isSame(role))) return undefined;
  if (!ownTime && rival) {
    const hints = [times, rival].map((each) => columnsHint({ ...known, ...each, ...found.columns }));
    throw new Implausible(`${table.name}: several of its columns could be the time`, hints);
  }

  const all: Mapping["columns"] = { ...known, ...found.columns };
  for (const role of rolesOf(kind))
    if (role !== "date" && !(role in all) && !Object.values(all).includes(claims(role)[0] as number))
      Object.assign(all, named(role));
  const notes = ["columns told by their values"];
  if (kind === "bars" && all.open === undefined) {
    Object.assign(all, { open: all.close, high: all.close, low: all.close });
    notes.push(ONLY_CLOSES);
  }
  const lacking = rolesOf(kind).filter((role) => /size|volume/.test(role) && !(role in all));
  if (lacking.length > 0) notes.push(kind === "bars" ? NO_VOLUME : NO_SIZES);
  return {
    kind,
    columns: all,
    notes,
    ...(lacking.length > 0 && { constants: Object.fromEntries(lacking.map((role) => [role, "0"])) }),
  };
}
