// Cuts JSON of any size into values, as their own text, so that no number loses a digit.
import { StringDecoder } from "node:string_decoder";
import { MAX_RECORD_BYTES } from "../../../assembly/layout.js";
import { InputError } from "../../errors.js";
import { type Chunks, PARSED_CHUNK_BYTES } from "../chunks.js";

/** The keys that lead to a value; null for a step into an array. */
export type Path = readonly (string | null)[];

export interface JsonValue {
  /** Which of the text's top-level values it is, or is in; from 0. */
  document: number;
  path: Path;
  line: number;
  /** The value's text, joined into one line. Only its brackets and quotes have been checked. */
  text: string;
}

/** Whether to go into an array or an object. If not, it is one value. */
export type Descent = (path: Path, isArray: boolean) => boolean;

interface Level {
  path: Path;
  isArray: boolean;
  /** The path of the next value. In an object it is undefined until that member's key has been read. */
  next: Path | undefined;
}

const code = (character: string) => character.charCodeAt(0);
const [LF, SPACE, QUOTE, BACKSLASH] = [code("\n"), code(" "), code('"'), code("\\")];
const [COMMA, COLON] = [code(","), code(":")];
const isOpening = (character: number) => (character | 0x20) === 0x7b;
const isClosing = (character: number) => (character | 0x20) === 0x7d;
const isBetweenValues = (character: number) => character <= SPACE || character === COMMA || character === COLON;
/** A comment, or the fence of pasted Markdown. It only counts outside all values, where it cannot hide a record. */
export const COMMENT = /^(\/\/|#|```)/;
const UNFINISHED = -1;

export class Scanner {
  readonly #name: string;
  readonly #descent: Descent;
  readonly #levels: Level[] = [];
  #document = 0;
  #line = 1;
  #rest = "";
  #linesInValue = 0;

  constructor(name: string, descent: Descent) {
    this.#name = name;
    this.#descent = descent;
  }

  /** Adds the values that `more` completes. */
  push(more: string, values: JsonValue[]): void {
    const text = this.#rest + more;
    let at = 0;
    while (at < text.length) {
      const character = text.charCodeAt(at);
      if (isBetweenValues(character)) {
        if (character === LF) this.#line++;
        at++;
        continue;
      }
      if (this.#levels.length === 0 && COMMENT.test(text.slice(at, at + 3))) {
        const end = text.indexOf("\n", at);
        if (end < 0 && text.length - at > MAX_RECORD_BYTES) throw this.#error("a comment does not end");
        if (end < 0) break;
        at = end;
        continue;
      }
      const level = this.#levels.at(-1);
      const path = level ? level.next : [];
      if (isClosing(character)) {
        if (!level || level.isArray !== (text[at] === "]") || (path && !level.isArray)) {
          throw this.#error(`unexpected ${text[at]}`);
        }
        this.#levels.pop();
        this.#endValue();
        at++;
      } else if (!path && character !== QUOTE) {
        throw this.#error("a key in double quotes is missing");
      } else if (path && isOpening(character) && this.#descent(path, text[at] === "[")) {
        const isArray = text[at++] === "[";
        this.#levels.push({ path, isArray, next: isArray ? [...path, null] : undefined });
      } else {
        const end = this.#endOfValue(text, at);
        if ((end === UNFINISHED ? text.length : end) - at > MAX_RECORD_BYTES) {
          throw this.#error(`a record is longer than ${MAX_RECORD_BYTES} bytes, or is never closed`);
        }
        if (end === UNFINISHED) break;
        const value = text.slice(at, end);
        if (path) this.#add(path, value, values);
        else if (level) level.next = [...level.path, unquoted(value)];
        at = end;
      }
    }
    this.#rest = text.slice(at);
  }

  end(values: JsonValue[]): void {
    if (this.#levels.length === 0 && COMMENT.test(this.#rest)) return;
    this.push(" ", values);
    if (this.#rest !== "" || this.#levels.length > 0) throw this.#error("it is cut short");
  }

  #add(path: Path, value: string, values: JsonValue[]): void {
    const text = this.#linesInValue === 0 ? value : value.replace(/\r?\n\s*/g, " ");
    values.push({ document: this.#document, path, line: this.#line, text });
    this.#line += this.#linesInValue;
    this.#endValue();
  }

  #endValue(): void {
    const level = this.#levels.at(-1);
    if (!level) this.#document++;
    else if (!level.isArray) level.next = undefined;
  }

  #endOfValue(text: string, start: number): number {
    this.#linesInValue = 0;
    for (let at = start, depth = 0; at < text.length; at++) {
      const character = text.charCodeAt(at);
      if (character === QUOTE) {
        for (at++; text.charCodeAt(at) !== QUOTE; at += text.charCodeAt(at) === BACKSLASH ? 2 : 1) {
          if (at >= text.length) return UNFINISHED;
          if (text.charCodeAt(at) === LF) throw this.#error("a quote is not closed", this.#linesInValue);
        }
        if (depth === 0) return at + 1;
      } else if (isOpening(character)) depth++;
      else if (depth === 0 && (isClosing(character) || isBetweenValues(character))) return at;
      else if (isClosing(character) && --depth === 0) return at + 1;
      else if (character === LF) this.#linesInValue++;
    }
    return UNFINISHED;
  }

  #error(cause: string, linesOn = 0): InputError {
    return new InputError(`${this.#name}:${this.#line + linesOn}: damaged JSON: ${cause}`);
  }
}

/** A string's content. Any other value stays as it is written. */
export function unquoted(text: string): string {
  if (text.charCodeAt(0) !== QUOTE) return text;
  try {
    return text.includes("\\") ? JSON.parse(text) : text.slice(1, -1);
  } catch {
    return text;
  }
}

export async function* textChunks(chunks: Chunks): AsyncGenerator<string, void, undefined> {
  const decoder = new StringDecoder("utf8");
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PARSED_CHUNK_BYTES)
      yield decoder.write(chunk.subarray(at, at + PARSED_CHUNK_BYTES));
  }
}

export async function* scan(name: string, chunks: Chunks, descent: Descent): AsyncGenerator<JsonValue[], void> {
  const scanner = new Scanner(name, descent);
  let values: JsonValue[] = [];
  for await (const text of textChunks(chunks)) {
    scanner.push(text, values);
    if (values.length === 0) continue;
    yield values;
    values = [];
  }
  scanner.end(values);
  if (values.length > 0) yield values;
}
