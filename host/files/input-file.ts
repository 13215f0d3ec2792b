import type { Stats } from "node:fs";
import type { Chunks } from "./chunks.js";
import type { Seekable } from "./containers/seekable.js";

/** One file, pipe or archive entry to read, with any packing around it taken off. */
export interface InputFile {
  /** Its name in messages and dead letters: the path as given, followed by any path inside a folder or an archive. */
  readonly name: string;
  /** False for a pipe, unless it has been copied to a temporary file. */
  readonly isRereadable: boolean;
  /** Whether its name may serve as the default symbol. A pipe's may not. */
  readonly isNamed: boolean;
  /** This and `stats` describe the outermost file or pipe. The path of standard input is `-`. */
  readonly path: string;
  readonly stats: Stats;
  /** What it was packed in, from the inside out. */
  readonly containers: readonly ("gzip" | "zip" | "zstd" | "xz" | "bzip2")[];
  /** What was skipped in the folder or archive whose first file this is. */
  readonly notes: readonly string[];
  /** Its bytes, where they can be read in any order. */
  readonly seekable?: Seekable | undefined;
  /** These formats are not read from front to back, so their reader says how far it is. */
  readonly columnar?: { readonly format: "Parquet" | "Arrow"; readonly seekable: Seekable; readFraction: number };
  /** Set for a sheet of a workbook, whose bytes are CSV. */
  readonly isSheet?: boolean;
  /** Yields the unpacked bytes. */
  read(): Chunks;
  /** How far the latest pass has read, from 0 to 1. It is always 0 for a pipe. */
  readFraction(): number;
}

/** Returns a function that computes its result once for each file, however often that is opened. */
export function perFile<Result>(): (file: InputFile, compute: () => Result) => Result {
  const results = new WeakMap<InputFile, Result>();
  return (file, compute) => {
    if (!results.has(file)) results.set(file, compute());
    return results.get(file) as Result;
  };
}
