import type { ValueType } from "./value-types.js";

/** Reference data: for each symbol, its text in each column, or null where it has none. */
export interface Reference {
  columns: string[];
  rows: [symbol: string, values: (string | null)[]][];
}

export const referenceFile: ValueType<Reference, string> = {
  expects: "the path of a CSV or JSON file",
  placeholder: "file",
  parse: () => undefined,
};
