// The values of TA_INDICATORS, TA_ALERTS and their files. Only the grammar is checked here, since an entry may name one
// of another list.
import { isPlainObject } from "../reference-json.js";
import { ContentError, isPath, readTextFile, withPlaceInErrors } from "../text-file.js";
import type { ValueType } from "../value-types.js";
import { checkIndicator } from "./calls.js";
import { MAX_LIST_CHARS } from "./limits.js";
import { Mistake, marked } from "./mistake.js";
import { type EntrySyntax, isOperator, parseEntry } from "./syntax.js";
import { type Token, tokenize } from "./tokens.js";
import { close, KINDS } from "./vocabulary.js";

/** An indicator on its own, with nothing but numbers. Every format of snapshots holds it in this form. */
export interface Indicator {
  name: string;
  args: number[];
  /** As in `sma(50)`. */
  key: string;
  /** The keys of its values, as in `stoch(14,3,3).k`. */
  outputs: string[];
}

/** Any other entry is kept as its text, with its name. */
export type Entry = Indicator | { text: string };

export type WrittenList = string | readonly string[] | Readonly<Record<string, string>>;

const MAX_FILE_MIB = 1;
/** These stay out of the settings, which are stored and compared. */
const places = new WeakMap<Entry, string>();
const spellings = new WeakMap<Entry, string[]>();

/** How the entry was written, each time that it was. */
export function spellingsOf(entry: Entry): string[] {
  return spellings.get(entry) ?? [];
}

export function textOf(entry: Entry): string {
  return "text" in entry ? entry.text : entry.key;
}

/** The file and line that an entry was read from, if any. */
export function placeOf(entry: Entry): string | undefined {
  return places.get(entry);
}

function asIndicator({ name, formula }: EntrySyntax): Indicator | undefined {
  if (name || (formula.kind !== "call" && formula.kind !== "name")) return undefined;
  const kind = KINDS.get(formula.name);
  const call = { args: [], ...formula };
  const isPlain = call.args.length === kind?.parameters.length && call.args.every((arg) => arg.kind === "number");
  if (!isPlain) return undefined;
  const checked = checkIndicator(kind, call, () => close);
  const args = checked.kind === "indicator" ? checked.args : [];
  const key = `${kind.name}(${args})`;
  return { name: kind.name, args, key, outputs: outputKeys(key, kind.outputs) };
}

export function outputKeys(key: string, outputs: readonly string[]): string[] {
  return outputs.length === 0 ? [key] : outputs.map((output) => `${key}.${output}`);
}

/** A line goes on after an operator, and between an indicator and its numbers. */
function goesOn(last: Token, next: Token, afterNext: Token | undefined): boolean {
  const opensNumbers = next.text === "(" && (afterNext?.kind === "number" || afterNext?.text === ")");
  return isOperator(last) || last.text === "=" || (KINDS.has(last.text) && opensNumbers);
}

/** Cuts at the commas and line ends outside parentheses. */
function split(list: string): { text: string; line: number }[] {
  const tokens = tokenize(list);
  const groups: Token[][] = [[]];
  let depth = 0;
  for (const [index, token] of tokens.slice(0, -1).entries()) {
    const last = groups.at(-1)?.at(-1);
    const isCut = token.text === "," || (token.startsLine && last && !goesOn(last, token, tokens[index + 1]));
    if (depth === 0 && isCut) groups.push([]);
    if (depth > 0 || token.text !== ",") groups.at(-1)?.push(token);
    depth = Math.max(0, depth + Number(token.text === "(") - Number(token.text === ")"));
  }
  let [line, countedTo] = [1, 0];
  return groups.flatMap(([first, ...rest]) => {
    if (first === undefined) return [];
    line += list.slice(countedTo, first.start).split("\n").length - 1;
    countedTo = first.start;
    const text = list.slice(first.start, (rest.at(-1) ?? first).end);
    // Taken for a new entry, it would silently be missing from the one before.
    if (first.startsLine && countedTo > 0 && /^(- |[+*/<>]|and\b|or\b)/i.test(text) && first !== tokens[0]) {
      const mistake = new Mistake(
        { start: 0, end: first.text.length },
        "to go on with the line before, end it with this operator",
      );
      throw new ContentError(marked(text, mistake), line);
    }
    return [{ text, line }];
  });
}

function readEntry(text: string, line?: number): Entry {
  try {
    const syntax = parseEntry(text);
    const entry = asIndicator(syntax) ?? { text };
    if (syntax.name === undefined) spellings.set(entry, [text, syntax.compactText]);
    return entry;
  } catch (error) {
    throw error instanceof Mistake ? new ContentError(marked(text, error), line) : error;
  }
}

function checkLength(list: string): string {
  if (list.length <= MAX_LIST_CHARS) return list;
  const span = { start: MAX_LIST_CHARS, end: MAX_LIST_CHARS };
  throw new ContentError(
    marked(list, new Mistake(span, `the list is longer than the limit of ${MAX_LIST_CHARS} characters`)),
  );
}

function withoutRepeats(entries: Entry[]): Entry[] {
  const firsts = new Map<string, Entry>();
  for (const entry of entries) {
    const first = firsts.get(textOf(entry));
    if (first) spellings.get(first)?.push(...spellingsOf(entry));
    else firsts.set(textOf(entry), entry);
  }
  return [...firsts.values()];
}

function readList(written: unknown): Entry[] | undefined {
  if (isPlainObject(written)) {
    const named = Object.entries(written);
    if (!named.every(([, formula]) => typeof formula === "string")) return undefined;
    const texts = named.map(([name, formula]) => `${name} = ${formula}`);
    checkLength(texts.join());
    return texts.map((text) => readEntry(text));
  }
  // The line end closes a comment.
  const list = Array.isArray(written) ? written.join("\n,") : written;
  return typeof list === "string"
    ? withoutRepeats(split(checkLength(list)).map(({ text }) => readEntry(text)))
    : undefined;
}

function tryList(written: unknown): Entry[] | ContentError | undefined {
  try {
    return readList(written);
  } catch (error) {
    if (error instanceof ContentError) return error;
    throw error;
  }
}

export function formulaList(example: string): ValueType<readonly Entry[], WrittenList> {
  return {
    expects: `a list of formulas, such as ${example}, or as an option an object of formulas by name`,
    placeholder: "formula,...",
    parse(written) {
      const read = tryList(written);
      return Array.isArray(read) ? read : undefined;
    },
    explain(written) {
      const read = tryList(written);
      return read instanceof ContentError ? read.message : undefined;
    },
  };
}

function readFile(path: string): Entry[] {
  const list = checkLength(readTextFile(path, MAX_FILE_MIB, "give the formulas themselves"));
  // A file that failed to be written would otherwise switch every alert off in silence.
  if (list.trim() === "") throw new ContentError("it is empty: write a formula in it, or at least a # comment");
  const entries = split(list).map(({ text, line }) => {
    const entry = readEntry(text, line);
    places.set(entry, `${path}, line ${line}`);
    return entry;
  });
  return withoutRepeats(entries);
}

export const formulaFile: ValueType<readonly Entry[], string> = {
  expects: "the path of a text file of formulas",
  placeholder: "file",
  parse: (written) => (isPath(written) ? withPlaceInErrors(written.trim(), () => readFile(written.trim())) : undefined),
};
