/** What is wrong with a formula, and where in its text. */
export class Mistake extends Error {
  readonly span: Span;

  constructor(span: Span, message: string) {
    super(message);
    this.span = span;
  }
}

export interface Span {
  start: number;
  end: number;
}

/** Of a long line, so much is shown on either side of the mark's start. */
const SHOWN_CHARS = 60;

/** The message, then the line of the text that it is about, then a mark under the place. */
export function marked(text: string, { span, message }: Mistake): string {
  const lineStart = text.slice(0, span.start).lastIndexOf("\n") + 1;
  const lineEnd = `${text}\n`.indexOf("\n", span.start);
  const [from, to] = [Math.max(lineStart, span.start - SHOWN_CHARS), Math.min(lineEnd, span.start + SHOWN_CHARS)];
  const shown = (start: number, end: number) => text.slice(start, end).replace(/[\p{C}\s]/gu, " ");
  const before = `${from > lineStart ? "..." : ""}${shown(from, span.start)}`;
  const line = `${before}${shown(span.start, to)}${to < lineEnd ? "..." : ""}`;
  const mark = "^".repeat(Math.max(1, Math.min(to, span.end) - span.start));
  return `${message}\n  ${line.trimEnd()}\n  ${" ".repeat([...before].length)}${mark}`;
}
