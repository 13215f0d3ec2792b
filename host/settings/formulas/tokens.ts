import type { Span } from "./mistake.js";

export interface Token extends Span {
  kind: "number" | "word" | "timeframe" | "sign" | "end";
  /** In lower case. */
  text: string;
  startsLine: boolean;
}

const GAP = /(?:\s|#[^\n]*)*/y;
const TOKEN = /(?<number>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)|(?<word>[a-z_]\w*)|[<>=!]=|&&|\|\||\*\*|./isuy;
const TIMEFRAME = /(?<timeframe>\d+(?:\.\d+)?\w*|[a-z]+\([\w.+-]*\))/iy;

export const WORD_OPERATORS = ["and", "or", "not"];

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** Any character that belongs to nothing else is a sign, for the parser to refuse. The last token is the end. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; ; ) {
    const gap = matchAt(GAP, text, at)?.[0] ?? "";
    const start = at + gap.length;
    const followsAt = tokens.at(-1)?.text === "@";
    const match = (followsAt && matchAt(TIMEFRAME, text, start)) || matchAt(TOKEN, text, start);
    if (match === null) return [...tokens, { kind: "end", text: "", start: at, end: at, startsLine: false }];
    const kind = (["number", "word", "timeframe"] as const).find((each) => match.groups?.[each]) ?? "sign";
    at = start + match[0].length;
    tokens.push({ kind, text: match[0].toLowerCase(), start, end: at, startsLine: /[\n\r]/.test(gap) });
  }
}

/** The text in lower case, with spaces only around `and`, `or` and `not`. */
export function compactText(tokens: readonly Token[]): string {
  const spaced = ({ text }: Token) => (text === "not" ? "not " : WORD_OPERATORS.includes(text) ? ` ${text} ` : text);
  return tokens.map(spaced).join("");
}
