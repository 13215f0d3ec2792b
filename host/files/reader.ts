import { Row } from "../../assembly/layout.js";
import type { Core } from "../engine/core.js";
import { INPUT_CHUNK_BYTES, type Input, type Span } from "../engine/input.js";
import { rowSizeBytes } from "../engine/rows.js";
import { unreadable } from "./containers/seekable.js";
import type { Content, ReadOptions, Recognised } from "./content.js";
import type { InputFile } from "./input-file.js";
import { openContent } from "./open-content.js";

/** A file that began cleanly has proved to need the tolerant reader. */
export class MisreadError extends Error {}

/** What a file turned out to hold. */
export interface Reading {
  name: string;
  recognised: Recognised;
  span: Span | undefined;
}

/** One file as an input of a core, with the bytes that are still to go into it. */
export class Reader {
  readonly input: Input;
  readonly content: Content;
  readonly #core: Core;
  readonly #name: string;
  #rest: Buffer = Buffer.alloc(0);
  #isMisread = false;

  private constructor(core: Core, name: string, content: Content, options: ReadOptions) {
    this.#core = core;
    this.#name = name;
    this.content = content;
    this.input = core.openInput({
      format: content.format,
      file: name,
      defaultSymbol: content.defaultSymbol,
      timeZone: options.tz ?? content.recognised.zone ?? "UTC",
      repeatedTime: options.repeatedTime,
      locate: (line, record) => {
        if (options.canRestart) this.#isMisread ||= content.isMisread?.(Buffer.from(record).toString()) ?? false;
        return content.locate?.(line);
      },
    });
  }

  static async open(core: Core, file: InputFile, options: ReadOptions): Promise<Reader> {
    const content = await openContent(file, options).catch((cause) => {
      throw unreadable(file.name, cause);
    });
    return new Reader(core, file.name, content, options);
  }

  /** Pushes the next bytes into the input. When there are none it ends the input and returns false. */
  async advance(): Promise<boolean> {
    if (this.#rest.length === 0) {
      const { done, value } = await this.content.chunks.next().catch((cause) => {
        throw unreadable(this.#name, cause);
      });
      if (done) {
        this.input.end();
        return false;
      }
      if ("rows" in value) {
        this.input.pushBlock(value);
        return true;
      }
      this.#rest = value;
    }
    this.input.push(this.#rest.subarray(0, INPUT_CHUNK_BYTES));
    this.#rest = this.#rest.subarray(INPUT_CHUNK_BYTES);
    return true;
  }

  /** Call after the core has run, whether or not that failed: a misread row is no cause for `--strict` to stop. */
  throwIfMisread(): void {
    if (this.#isMisread) throw new MisreadError();
  }

  /** Passes the next chunk's valid events to `takeRows` as binary rows. Returns false after the last chunk. */
  async transcribe(takeRows: (rows: Uint8Array) => void): Promise<boolean> {
    const hasMore = await this.advance();
    try {
      this.#core.transcribe(this.input, takeRows);
    } finally {
      this.throwIfMisread();
    }
    return hasMore;
  }

  /** Stamps each row with its line in the user's file. That cannot wait, since `locate` only knows recent chunks. */
  withOwnLines(rows: Uint8Array): Uint8Array {
    if (!this.content.locate) return rows;
    const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
    for (let at = 0; at < rows.length; at += rowSizeBytes(view, at)) {
      const line = view.getFloat64(at + Row.Line, true);
      view.setFloat64(at + Row.Line, this.content.locate(line)?.line ?? line, true);
    }
    return rows;
  }

  async close(): Promise<Reading> {
    const { span } = this.input;
    for (const { ignored } of this.content.recognised.rowCounts ?? []) this.#core.countIgnored(ignored);
    this.input.close();
    await this.content.chunks.return();
    return { name: this.#name, recognised: this.content.recognised, span };
  }
}
