// What spreadsheets and databases put around a value, or in place of one.
import type { Mapping, Role } from "./mapping.js";

/** Stands for a cell that cannot be read. The core rejects it as any number or time, and names the field. */
export const UNREADABLE = "?";

const NULL_MARK = /^(?:n\/?a|#n\/a|<na>|nan|null|none|nil|\\N|0[nN][a-z]?|[-–—.]|--)$/i;

export function isNullMark(cell: string): boolean {
  return NULL_MARK.test(cell);
}

/** Without padding, and without the `="..."` or the apostrophe that keeps a spreadsheet from changing it. */
export function unwrapped(cell: string): string {
  const text = cell.trim();
  if (text[0] === "'") return text.slice(1, text.length > 1 && text.endsWith("'") ? -1 : undefined);
  return text[0] === "=" && text[1] === '"' && text.endsWith('"') ? text.slice(2, -1).trim() : text;
}

export type CellReader = (cells: readonly string[]) => string;

/** A column of whole numbers becomes one of floats in pandas or a spreadsheet: 20250313.0, 2.0250313E7, 93000.0. */
function withoutFloatForm(cell: string): string {
  if (cell.length > 17 || !cell.includes(".") || !/^(\d{1,14}\.0+|\d\.\d{7,}e\+?\d\d?)$/i.test(cell)) return cell;
  const whole = String(Number(cell));
  return /^((19|20)\d{6}(\d{4}|\d{6})?|\d{1,6})$/.test(whole) ? whole : cell;
}

export function cellReader(mapping: Mapping, role: Role): CellReader {
  const [column, convert, derive] = [mapping.columns[role], mapping.convert?.[role], mapping.derive?.[role]];
  if (derive) return derive;
  if (column === undefined) return () => mapping.constants?.[role] ?? "";
  if (convert) return (cells) => convert(unwrapped(cells[column] ?? ""));
  if (role === "time" || role === "date") return (cells) => withoutFloatForm(unwrapped(cells[column] ?? ""));
  return (cells) => unwrapped(cells[column] ?? "");
}

/** Undefined where the times stand alone. */
export function dateReader(mapping: Mapping): CellReader | undefined {
  return (mapping.columns.date ?? mapping.constants?.date) === undefined ? undefined : cellReader(mapping, "date");
}

export const isPriceRole = (role: Role) => /^(price|bid|ask|open|high|low|close|vwap)$/.test(role);

const TEXT_ROLES: readonly Role[] = ["symbol", "id", "exchange", "conditions"];

export const isTextRole = (role: Role) => TEXT_ROLES.includes(role);
export const isNumberRole = (role: Role) => !isTextRole(role) && role !== "date" && role !== "time";
export const isOptionalNumber = (role: Role) => role === "vwap" || role === "trade_count";

/** The roles that have a column. */
export function mappedRoles(mapping: Mapping): Role[] {
  return (Object.keys(mapping.columns) as Role[]).filter((role) => mapping.columns[role] !== undefined);
}

/** Such as 1.77246E+12: all that a spreadsheet keeps of a long whole number. */
export function isRoundedBySpreadsheet(cell: string): boolean {
  return /^\d(?:[.,]\d{1,5})?E\+?\d\d$/i.test(cell) && /[.,+]/.test(cell);
}
