// Measures of how a column's numbers behave from row to row.
import { type Columns, shareOf } from "./columns-of-rows.js";

/** For each symbol, the indexes of its rows in time order. */
export type Groups = readonly (readonly number[])[];

/** Prices move by less than this from row to row, on average, and sizes by more than the other. */
export const SMOOTH = 0.06;
export const ERRATIC = 0.15;
/** So many rows must agree before a mere pattern stops a run. */
export const TELLING_STEPS = 12;

export function groupsOf(timesMs: readonly number[], keyOf: (index: number) => string = () => ""): Groups {
  const timed = [...timesMs.keys()].filter((index) => !Number.isNaN(timesMs[index]));
  const isNewestFirst = (timesMs[timed[0] ?? 0] ?? 0) > (timesMs[timed.at(-1) ?? 0] ?? 0);
  const groups = new Map<string, number[]>();
  for (const index of (isNewestFirst ? timed.reverse() : timed).sort((a, b) => (timesMs[a] ?? 0) - (timesMs[b] ?? 0))) {
    const key = keyOf(index);
    if (!groups.get(key)?.push(index)) groups.set(key, [index]);
  }
  return [...groups.values()];
}

/** Each row with the one before it. */
export function pairsOf(groups: Groups): [before: number, after: number][] {
  return groups.flatMap((group) => group.slice(1).map((index, at): [number, number] => [group[at] as number, index]));
}

/** The values of such pairs, where both are numbers. */
export function stepsOf(groups: Groups, before: readonly number[], after = before): [number, number][] {
  return pairsOf(groups)
    .map(([first, second]): [number, number] => [before[first] as number, after[second] as number])
    .filter(([first, second]) => !Number.isNaN(first + second));
}

export const mean = (values: readonly number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** From 0 for equal numbers to 2. */
export const distance = ([a, b]: readonly [number, number]) =>
  a === b ? 0 : (2 * Math.abs(a - b)) / (Math.abs(a) + Math.abs(b));

/** NaN where there is no pair of rows. */
export function roughness(groups: Groups, numbers: readonly number[]): number {
  return mean(stepsOf(groups, numbers).map(distance));
}

/** A bar opens near the close before it, and closes two bars' way from the open before. Few rows must show that clearly. */
export function isMoreContinuous(
  groups: Groups,
  [open, close]: (readonly number[])[],
  [rivalOpen, rivalClose]: (readonly number[])[],
): boolean {
  const [own, rival] = [stepsOf(groups, close ?? [], open), stepsOf(groups, rivalClose ?? [], rivalOpen)];
  const ratio =
    own.length >= 100 ? 0.75 : own.length >= 30 ? 0.55 : own.length >= 10 ? 0.3 : own.length >= 3 ? 0.05 : 0;
  return mean(own.map(distance)) < ratio * mean(rival.map(distance));
}

/** Whether one column is another times the price, perhaps in lots or thousands. A price near 1 shows nothing. */
export function isMoney(
  columns: Columns,
  money: number,
  amount: number,
  prices: readonly number[],
  tolerance: number,
): boolean {
  const [totals, amounts] = [columns.numbers(money), columns.numbers(amount)];
  const rows = [...prices.keys()].filter(
    (row) => (totals[row] as number) > 0 && (amounts[row] as number) * (prices[row] as number) > 0,
  );
  const offPower = (value: number) => Math.abs(Math.log10(value) - Math.round(Math.log10(value))) * Math.LN10;
  const fits = (row: number) =>
    offPower((totals[row] as number) / (amounts[row] as number) / (prices[row] as number)) < tolerance;
  const isTelling = (row: number) => offPower((prices[row] as number) ** 2) > 2 * tolerance;
  const isPlain = (row: number) =>
    distance([totals[row] as number, (amounts[row] as number) * (prices[row] as number)]) < tolerance &&
    Math.abs(Math.log(prices[row] as number)) > 2 * tolerance;
  return (
    money !== amount && rows.length >= 2 && shareOf(rows, (row) => isPlain(row) || (fits(row) && isTelling(row))) >= 0.9
  );
}

/** Those that could be the amount traded: not all zero, never negative, and not money beside an amount. */
export function amountsAmong(
  columns: Columns,
  positions: readonly number[],
  prices: readonly number[],
  tolerance: number,
): number[] {
  const filled = positions.filter(
    (position) =>
      columns.numbers(position).some((value) => value > 0) && !columns.numbers(position).some((value) => value < 0),
  );
  return filled.filter((position) => !filled.some((other) => isMoney(columns, position, other, prices, tolerance)));
}

/** How far money may lie from amount times price: a bar's trades are not all at its close. */
export const MONEY_TOLERANCE = { trades: 0.005, quotes: 0.005, bars: 0.05 };
