import { findSymbolColumn, type Reference, ReferenceRows } from "./reference-rows.js";
import { ContentError, quoted } from "./text-file.js";

const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(?=\s*(:)?)|[{}[\]\n]/g;
const MAX_DEPTH = 3;

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

function textOf(name: string, value: unknown, line: number | undefined): string {
  if (typeof value === "object" || typeof value === "function") {
    throw new ContentError(`${quoted(name)} must be text, a number, true, false or null`, line);
  }
  if (typeof value === "number" && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) {
    throw new ContentError(`${quoted(name)} is a number that cannot keep its digits: write it as text`, line);
  }
  return String(value);
}

function labelsOf(entries: [string, unknown][], line: number | undefined): Map<string, string> {
  const given = entries.filter(([, value]) => value !== null && value !== undefined);
  return new Map(given.map(([name, value]) => [name, textOf(name, value, line)]));
}

export function referenceFromObject(bySymbol: object, lines?: ReadonlyMap<string, number>): Reference {
  const rows = new ReferenceRows();
  for (const [symbol, row] of Object.entries(bySymbol)) {
    const line = lines?.get(symbol);
    if (!isPlainObject(row)) throw new ContentError(`the row of ${quoted(symbol)} must be an object`, line);
    rows.add(symbol, labelsOf(Object.entries(row), line), line);
  }
  return rows.reference;
}

function referenceFromArray(list: unknown[], lines: ReadonlyMap<string, number>): Reference {
  const rows = new ReferenceRows();
  for (const [index, row] of list.entries()) {
    const line = lines.get(String(index));
    if (!isPlainObject(row)) throw new ContentError(`row ${index + 1} must be an object`);
    const symbolAt = findSymbolColumn(Object.keys(row), line);
    if (symbolAt < 0) throw new ContentError(`row ${index + 1} has no symbol key`, line);
    const entries = Object.entries(row);
    const [symbol = ""] = labelsOf(entries.splice(symbolAt, 1), line).values();
    rows.add(symbol, labelsOf(entries, line), line);
  }
  return rows.reference;
}

/** The line of each row of valid JSON, by its key or index. Refuses repeated keys, which JSON.parse would hide. */
function findRowLines(text: string, isArray: boolean): Map<string, number> {
  const lines = new Map<string, number>();
  const open: Set<string>[] = [];
  let line = 1;
  for (const [token, string, colon] of text.matchAll(TOKEN)) {
    if (token === "\n") line++;
    else if (token === "}" || token === "]") open.pop();
    else if (string === undefined) {
      if (isArray && open.length === 1) lines.set(String(lines.size), line);
      if (open.push(new Set()) > MAX_DEPTH) throw new ContentError("labels cannot be nested", line);
    } else if (colon) {
      const key: string = JSON.parse(string);
      const kind = open.length === 1 ? "symbol" : "column";
      if (open.at(-1)?.has(key)) throw new ContentError(`the ${kind} ${quoted(key)} comes twice`, line);
      open.at(-1)?.add(key);
      if (open.length === 1) lines.set(key, line);
    }
  }
  return lines;
}

/** An object of rows by symbol, or an array of rows that each have a symbol. */
export function referenceFromJson(text: string): Reference {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const at = /at position (\d+)/.exec(message)?.[1];
    const line = at === undefined ? undefined : text.slice(0, Number(at)).split("\n").length;
    const cause = message.replace(/( in JSON)? at position.*| is not valid JSON$/s, "").replace(/[\s\p{Cc}]+/gu, " ");
    throw new ContentError(`it is not valid JSON (${cause})`, line);
  }
  if (typeof parsed !== "object" || parsed === null) throw new ContentError("it must hold an object or an array");
  const lines = findRowLines(text, Array.isArray(parsed));
  return Array.isArray(parsed) ? referenceFromArray(parsed, lines) : referenceFromObject(parsed, lines);
}
