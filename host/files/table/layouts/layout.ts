// A layout is a function that recognises a vendor's file from a sample, and returns the mapping of its columns.
import type { EventKind } from "../../content.js";
import { type Mapping, NO_SIZES, type Role, type RowFilter } from "../mapping.js";

export type Row = readonly string[];

export interface Sample {
  /** The file's name, with its folders. */
  name: string;
  /** The name's last part. */
  fileName: string;
  /** The header's trimmed cells. It is empty for a file that has no header. */
  writtenHeader: Row;
  /** The same in lower case. */
  header: Row;
  rows: readonly Row[];
  /** The kind of event that --columns implies, if it implies one. */
  chosenKind: EventKind | undefined;
  hasChosenColumns: boolean;
}

/** Without `kind` and `columns`, those are found by the general names. */
export interface LayoutMapping extends Partial<Omit<Mapping, "convert">> {
  /** Converters go by column, not by role, so that a vendor's units still hold for a column that the user picks. */
  converterOf?(position: number): ((cell: string) => string) | undefined;
}

export type Layout = (sample: Sample) => LayoutMapping | undefined;

export function hasColumns(header: Row, names: string): boolean {
  return names.split(" ").every((name) => header.includes(name));
}

/** Leaves out the roles whose column is absent. */
export function columnsNamed(header: Row, names: Partial<Record<Role, string>>): Mapping["columns"] {
  const positions = Object.entries(names).map(([role, name]) => [role, header.indexOf(name)] as const);
  return Object.fromEntries(positions.filter(([, position]) => position >= 0));
}

export function cellAt(row: Row | undefined, position: number): string {
  return row?.[position]?.trim() ?? "";
}

export const OHLCV = { open: "open", high: "high", low: "low", close: "close", volume: "volume" } as const;

/** Open, high, low and close side by side, from this position on. */
export const ohlcFrom = (first: number) => ({ open: first, high: first + 1, low: first + 2, close: first + 3 });

export const WITHOUT_SIZES = { constants: { bid_size: "0", ask_size: "0" }, notes: [NO_SIZES] };

/** The count of cells that most rows of a file without a header have, if their first cell fits; else 0. */
export function headerlessWidth({ header, rows }: Sample, firstCell: RegExp): number {
  const fitting = header.length > 0 ? [] : rows.filter((row) => firstCell.test(cellAt(row, 0)));
  return fitting.length * 2 > rows.length ? (fitting[fitting.length >> 1]?.length ?? 0) : 0;
}

/** A program that names the columns itself has always had the file's name as the symbol. */
export function namedSymbol({ hasChosenColumns }: Sample, symbol: string | undefined): { symbol?: string } {
  return symbol && !hasChosenColumns ? { symbol } : {};
}

/** On the US tapes: trades later found wrong (7) or cancelled (8), and the records that say so or repeat one (10 to 12). */
export function voidTrades(correction: number): RowFilter {
  const isIgnored = (cells: Row) => [7, 8, 10, 11, 12].includes(Number(cellAt(cells, correction)));
  return { reason: "they were cancelled or corrected", isIgnored };
}
