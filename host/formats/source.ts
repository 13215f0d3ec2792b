// From a path on the command line to bytes that the core can read.
import { fstatSync, type Stats, statSync } from "node:fs";
import { basename } from "node:path";
import type { Core } from "../engine/core.js";
import { INPUT_CHUNK_BYTES, type Input } from "../engine/input.js";
import { InputError, SettingError } from "../settings/errors.js";
import { type Chunks, fileChunks, gunzipped, peek, pipeChunks, standardInputChunks } from "./chunks.js";
import { systemCause } from "./descriptor.js";
import { isGzip, tellsFormat, textFormat } from "./sniff.js";

export interface Source {
  /** As the user gave it; for messages and dead letters. */
  readonly name: string;
  /** Only a regular file can be read a second time. */
  readonly isFile: boolean;
  readonly stats: Stats;
  read(): Chunks;
}

export interface ReadOptions {
  /** For rows without a symbol, in place of the file's name. */
  symbol?: string | undefined;
  /** For times without a zone. */
  tz: string;
}

/** Fails for a missing file before any work is done. */
export function findSources(paths: readonly string[]): Source[] {
  const isStandardInput = (path: string) => path === "-" || path === "/dev/stdin";
  if (paths.filter(isStandardInput).length > 1) throw new SettingError("standard input can be read only once");
  return paths.map((path) => {
    if (isStandardInput(path)) {
      return { name: "standard input", isFile: false, stats: fstatSync(0), read: standardInputChunks };
    }
    const stats = statOf(path);
    if (stats.isDirectory()) throw new InputError(`${path}: it is a folder; name the files in it`);
    const isFile = stats.isFile();
    return { name: path, isFile, stats, read: () => (isFile ? fileChunks(path, stats.size) : pipeChunks(path, stats)) };
  });
}

function statOf(path: string): Stats {
  try {
    return statSync(path);
  } catch (cause) {
    throw unreadable(path, cause);
  }
}

function unreadable(name: string, cause: unknown): InputError {
  if (cause instanceof InputError) return cause;
  const isZlib = (cause as NodeJS.ErrnoException).code?.startsWith("Z_");
  return new InputError(`${name}: ${isZlib ? "damaged gzip data: " : ""}${systemCause(cause)}`, { cause });
}

/** One input of a core, with the bytes that are still to go into it. */
export class Reader {
  readonly input: Input;
  readonly #name: string;
  readonly #chunks: Chunks;
  #rest: Buffer = Buffer.alloc(0);

  constructor(name: string, input: Input, chunks: Chunks) {
    this.#name = name;
    this.input = input;
    this.#chunks = chunks;
  }

  static async open(core: Core, source: Source, { symbol, tz }: ReadOptions): Promise<Reader> {
    const { name } = source;
    const { format, chunks } = await openText(source).catch((cause) => {
      throw unreadable(name, cause);
    });
    const defaultSymbol = symbol ?? (source.isFile ? symbolFromName(name) : undefined);
    return new Reader(name, core.openInput({ format, file: name, defaultSymbol, timeZone: tz }), chunks);
  }

  /** Pushes the next bytes into the input. When there are none it ends the input and answers false. */
  async advance(): Promise<boolean> {
    if (this.#rest.length === 0) {
      const { done, value } = await this.#chunks.next().catch((cause) => {
        throw unreadable(this.#name, cause);
      });
      if (done) {
        this.input.end();
        return false;
      }
      this.#rest = value;
    }
    this.input.push(this.#rest.subarray(0, INPUT_CHUNK_BYTES));
    this.#rest = this.#rest.subarray(INPUT_CHUNK_BYTES);
    return true;
  }

  async close(): Promise<void> {
    this.input.close();
    await this.#chunks.return();
  }
}

async function openText(source: Source): Promise<{ format: "json" | "csv"; chunks: Chunks }> {
  const [magic, stored] = await peek(source.read(), (head) => head.length >= 2);
  const [head, chunks] = await peek(isGzip(magic) ? gunzipped(stored) : stored, tellsFormat);
  return { format: textFormat(head, source.name), chunks };
}

/** `data/BRK.B.csv.gz` gives `BRK.B`. */
function symbolFromName(path: string): string {
  return basename(path).replace(/(?<=.)(\.(csv|tsv|txt|dat|log|json|jsonl|ndjson))?(\.gz)?$/i, "");
}
