// The value of TA_REFERENCE_FILE.
import { referenceFromCsv } from "./reference-csv.js";
import { isPlainObject, referenceFromJson, referenceFromObject } from "./reference-json.js";
import type { Reference } from "./reference-rows.js";
import { ContentError, isPath, readTextFile, withPlaceInErrors } from "./text-file.js";
import type { ValueType } from "./value-types.js";

export type { Reference };

type RowsBySymbol = Readonly<Record<string, Readonly<Record<string, string | number | boolean | null | undefined>>>>;

const MAX_FILE_MIB = 64;

function readReference(path: string): Reference {
  const text = readTextFile(path, MAX_FILE_MIB, "give the rows as an object by symbol");
  if (text.trim() === "") throw new ContentError("it is empty");
  const isJson = /^\s*[[{]/.test(text) || /\.json$/i.test(path);
  return isJson ? referenceFromJson(text) : referenceFromCsv(text);
}

export const referenceFile: ValueType<Reference, string | RowsBySymbol> = {
  expects: `the path of a CSV or JSON file of up to ${MAX_FILE_MIB} MiB or, as an option, an object of rows by symbol`,
  placeholder: "file",
  parse(written) {
    if (isPlainObject(written)) return withPlaceInErrors("referenceFile", () => referenceFromObject(written));
    if (!isPath(written)) return undefined;
    return withPlaceInErrors(`reference file ${written.trim()}`, () => readReference(written.trim()));
  },
};
