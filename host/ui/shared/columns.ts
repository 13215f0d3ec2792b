// The fields that a chart shows. Like all of this folder, it runs in Node and in browsers.

export const FIELDS = [
  "startMs",
  "open",
  "high",
  "low",
  "close",
  "volume",
  "ema12",
  "ema26",
  "bollUpper",
  "bollMid",
  "bollLower",
  "vwapSession",
  "vwapWindow",
  "rsi14",
  "macd",
  "macdSignal",
  "macdHist",
] as const;

export type Field = (typeof FIELDS)[number];

/** Lines of the chosen indicators that belong together. */
export interface Drawn {
  name: string;
  /** Or else in a pane of their own. */
  isOverPrice: boolean;
  fields: string[];
}

/** The field of one of the indicators' outputs. */
export function fieldOfKey(key: string): string {
  return `indicators.${key}`;
}

/** Each of `FIELDS`, and those of the indicators. */
type ByField<Value> = Record<Field, Value> & Partial<Record<string, Value>>;

/** A bar with its signal. NaN stands for null. */
export type Point = ByField<number>;

/** Points by field, in order of their starts. */
export type Columns = ByField<ArrayLike<number>>;

export function byField<Value>(
  pick: (field: string, index: number) => Value,
  fields: readonly string[] = FIELDS,
): ByField<Value> {
  return Object.fromEntries(fields.map((field, index) => [field, pick(field, index)])) as ByField<Value>;
}

/** Several times quicker than `Array.from`, which goes through an iterator. */
export function copyOf(column: ArrayLike<number>): number[] {
  const copy = new Array<number>(column.length);
  for (let index = 0; index < column.length; index++) copy[index] = column[index] ?? Number.NaN;
  return copy;
}

/** The index of the first of `length` points that starts at or after a time. */
export function firstFrom(startMs: number, length: number, startMsAt: (index: number) => number | undefined): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((startMsAt(middle) ?? startMs) < startMs) low = middle + 1;
    else high = middle;
  }
  return low;
}
