// Reads one entry into a tree. It knows the grammar, and nothing of what a name means.
import { quoted } from "../text-file.js";
import { barSize, isActivity, type Timeframe, timeframe, timeframeName } from "../timeframes.js";
import { MAX_DEPTH, MAX_FORMULA_CHARS, MAX_NAME_CHARS, MAX_PERIOD } from "./limits.js";
import { Mistake, type Span } from "./mistake.js";
import { compactText, type Token, tokenize, WORD_OPERATORS } from "./tokens.js";
import { formsOf } from "./vocabulary.js";

export type Syntax = Span &
  (
    | { kind: "number"; value: number }
    | { kind: "name"; name: string }
    | { kind: "call"; name: string; args: Syntax[] }
    | { kind: "operator"; name: string; args: Syntax[] }
    | { kind: "past"; of: Syntax; bars: number }
    | { kind: "pick"; of: Syntax; output: Token }
    | { kind: "on"; of: Syntax; timeframe: TimeframeSyntax }
  );

export interface TimeframeSyntax extends Span {
  /** In its usual spelling. */
  name: string;
}

export interface EntrySyntax {
  /** With its letter case. */
  name?: Span & { text: string };
  /** The one timeframe that it is computed on. */
  limit?: TimeframeSyntax;
  formula: Syntax;
  compactText: string;
}

const NOT_LEVEL = 3;
const COMPARISON_LEVEL = 4;
const MINUS_LEVEL = 7;
const LEVELS = new Map([
  ["or", 1],
  ["and", 2],
  ...["<", "<=", ">", ">=", "==", "!="].map((sign) => [sign, COMPARISON_LEVEL] as const),
  ["+", 5],
  ["-", 5],
  ["*", 6],
  ["/", 6],
]);

/** What other languages write. */
const INSTEAD = new Map([
  ["=", "write == to compare; a name stands first, and is a letter and then letters, digits or _"],
  ["&&", "write and"],
  ["&", "write and"],
  ["||", "write or"],
  ["|", "write or"],
  ["!", "write not"],
  ["^", "write pow(x, y)"],
  ["**", "write pow(x, y)"],
  ["?", "write if(c, a, b)"],
  [";", "part entries with a comma or a new line"],
]);

export function isOperator({ text }: Token): boolean {
  return LEVELS.has(text) || text === "not";
}

class Parser {
  readonly #text: string;
  readonly #tokens: Token[];
  #at = 0;
  #depth = 0;

  constructor(text: string) {
    this.#text = text;
    this.#tokens = tokenize(text);
  }

  entry(): EntrySyntax {
    const heading = this.#heading();
    const tokens = this.#tokens.slice(this.#at);
    const formula = this.#formula(1);
    if (this.#next.kind !== "end") throw this.#unexpected("an operator");
    let chars = 0;
    for (const token of tokens) {
      chars += token.text.length;
      if (chars <= MAX_FORMULA_CHARS) continue;
      throw new Mistake(
        token,
        `the formula is longer than the limit of ${MAX_FORMULA_CHARS} characters: name its parts`,
      );
    }
    return { ...heading, formula, compactText: compactText(tokens) };
  }

  get #next(): Token {
    return this.#tokens[this.#at] as Token;
  }

  #take(): Token {
    const token = this.#next;
    if (token.kind !== "end") this.#at++;
    return token;
  }

  #skip(sign: string): boolean {
    return this.#next.text === sign && this.#take() !== undefined;
  }

  /** From a start through the last token that was taken. */
  #spanFrom({ start }: Span): Span {
    return { start, end: this.#tokens[this.#at - 1]?.end ?? start };
  }

  #unexpected(wanted: string): Mistake {
    const token = this.#next;
    if (token.kind === "end") return new Mistake(token, `the formula ends where ${wanted} must follow`);
    const advice = INSTEAD.get(token.text) ?? (token.text === ")" && this.#depth === 0 ? "nothing is open" : undefined);
    const written = quoted(this.#text.slice(token.start, token.end));
    return new Mistake(token, `${written} cannot stand here: ${advice ?? `${wanted} must follow`}`);
  }

  #heading(): Pick<EntrySyntax, "name" | "limit"> {
    const isLimited = this.#tokens[1]?.text === "@";
    if (this.#next.kind !== "word" || this.#tokens[isLimited ? 3 : 1]?.text !== "=") return {};
    const { start, end } = this.#take();
    const name = { start, end, text: this.#text.slice(start, end) };
    if (!/^[a-z]\w*$/i.test(name.text) || name.text.length > MAX_NAME_CHARS) {
      throw new Mistake(name, `a name starts with a letter, and has up to ${MAX_NAME_CHARS} letters, digits or _`);
    }
    const limit = this.#skip("@") ? this.#timeframe(true) : undefined;
    this.#take();
    return { name, limit };
  }

  #timeframe(mayBeActivity: boolean): TimeframeSyntax {
    const token = this.#take();
    const parsed: Timeframe | undefined = timeframe.parse(token.text) ?? barSize.parse(token.text);
    // In capitals, 1M is a month to some and a minute to others.
    if (parsed === undefined || this.#text.slice(token.start, token.end).endsWith("M")) {
      throw new Mistake(token, "a timeframe must follow the @, such as 5m, 1h, 1d or 1mo");
    }
    if (isActivity(parsed) && !mayBeActivity) {
      throw new Mistake(token, "@ reads a timeframe by the clock or the calendar, such as 1h or 1d");
    }
    return { start: token.start, end: token.end, name: timeframeName(parsed) };
  }

  /** Reads the operators of this level and above. */
  #formula(level: number): Syntax {
    if (++this.#depth > MAX_DEPTH) throw tooDeep(this.#next);
    const first = this.#next;
    let left = this.#operand(level);
    for (let isComparison = false; (LEVELS.get(this.#next.text) ?? 0) >= level; ) {
      const operator = this.#take();
      const own = LEVELS.get(operator.text) ?? 0;
      if (own === COMPARISON_LEVEL && isComparison) {
        throw new Mistake(operator, "comparisons do not chain: write a < b and b < c");
      }
      isComparison = own === COMPARISON_LEVEL;
      const args = [left, this.#formula(own + 1)];
      left = { ...this.#spanFrom(first), kind: "operator", name: operator.text, args };
    }
    this.#depth--;
    return left;
  }

  #operand(level: number): Syntax {
    const first = this.#next;
    if (first.text === "not" && level > NOT_LEVEL)
      throw new Mistake(first, "put the not and its formula in parentheses");
    if (this.#skip("not") || this.#skip("-")) {
      const args = [this.#formula(first.text === "not" ? NOT_LEVEL : MINUS_LEVEL)];
      return { ...this.#spanFrom(first), kind: "operator", name: first.text, args };
    }
    for (let of = this.#primary(); ; ) {
      if (this.#skip("[")) of = { kind: "past", of, bars: this.#barsAgo(), ...this.#spanFrom(first) };
      else if (this.#skip("@")) of = { kind: "on", of, timeframe: this.#timeframe(false), ...this.#spanFrom(first) };
      else if (this.#skip(".")) of = { kind: "pick", of, output: this.#outputName(), ...this.#spanFrom(first) };
      else return of;
    }
  }

  #outputName(): Token {
    if (this.#next.kind !== "word") throw this.#unexpected("the name of an output");
    return this.#take();
  }

  #barsAgo(): number {
    const token = this.#take();
    const bars = token.kind === "number" ? Number(token.text) : Number.NaN;
    if (Number.isInteger(bars) && bars <= MAX_PERIOD && this.#skip("]")) return bars;
    throw new Mistake(token, `the past must be written x[n], where n is a whole number from 0 to ${MAX_PERIOD}`);
  }

  #primary(): Syntax {
    const first = this.#next;
    if (this.#skip("(")) {
      const inner = this.#formula(1);
      this.#close(first);
      return inner;
    }
    if (first.kind === "number") {
      const value = Number(this.#take().text);
      if (!Number.isFinite(value)) throw new Mistake(first, "the number is too large");
      return { ...this.#spanFrom(first), kind: "number", value };
    }
    if (first.kind !== "word" || WORD_OPERATORS.includes(first.text)) throw this.#unexpected("a value");
    const name = this.#take().text;
    if ((name === "ta" || name === "math") && this.#next.text === "." && this.#tokens[this.#at + 2]?.text === "(") {
      throw new Mistake(first, `leave out the "${name}."`);
    }
    const opening = this.#next;
    if (!this.#skip("(")) return { ...this.#spanFrom(first), kind: "name", name };
    const args: Syntax[] = [];
    if (this.#next.text !== ")") {
      do args.push(this.#formula(1));
      while (this.#skip(","));
    }
    this.#close(opening, formsOf(name));
    return { ...this.#spanFrom(first), kind: "call", name, args };
  }

  #close(opening: Token, forms?: string): void {
    if (this.#skip(")")) return;
    if (this.#next.kind !== "end") throw this.#unexpected("an operator or a closing parenthesis");
    throw new Mistake(opening, `this parenthesis is never closed${forms ? `: it must be written ${forms}` : ""}`);
  }
}

export function tooDeep(span: Span): Mistake {
  return new Mistake(
    span,
    `the formula is nested deeper than the limit of ${MAX_DEPTH}, with the entries that it names`,
  );
}

/** Throws a `Mistake`. */
export function parseEntry(text: string): EntrySyntax {
  return new Parser(text).entry();
}

/** Innermost first, and the formula itself last. */
export function partsOf(syntax: Syntax): Syntax[] {
  const inner = "args" in syntax ? syntax.args : "of" in syntax ? [syntax.of] : [];
  return [...inner.flatMap(partsOf), syntax];
}
