// Gives columns their roles where no heading does. It decides only what the values show clearly: a wrong guess would
// give plausible numbers.
import { DAY_MS, MINUTE_MS } from "../../../time.js";
import type { EventKind } from "../../content.js";
import type { Mapping } from "../mapping.js";
import { shareOf } from "./columns-of-rows.js";
import type { Evidence } from "./evidence.js";
import { columnsHint, Implausible } from "./implausible.js";
import {
  amountsAmong,
  distance,
  ERRATIC,
  isMoreContinuous,
  MONEY_TOLERANCE,
  mean,
  roughness,
  SMOOTH,
  stepsOf,
} from "./series.js";

type Found = Mapping["columns"];

/** Each pair of columns is tried against each other column. */
const MAX_NUMBER_COLUMNS = 24;
const OTHER_PRICE_NAME = /adj|prev|pre_?close|settle/i;

/** `sure` is the one reading that the values leave. Otherwise `choices` are those that they allow. */
interface Verdict {
  kind: EventKind;
  sure?: Found | undefined;
  choices: Found[];
  doubt: string;
}

function isCounter({ columns, groups }: Evidence, position: number): boolean {
  const numbers = columns.numbers(position);
  const steps = stepsOf(groups, numbers);
  const isSteady = steps.every(([a, b]) => b > a) || steps.every(([a, b]) => b < a);
  return steps.length >= 2 && isSteady && numbers.every(Number.isInteger);
}

/** The narrowest pair of columns that keeps two others between them. */
function rangeOf({ columns }: Evidence, numeric: readonly number[]) {
  const pairs = numeric.flatMap((high) =>
    numeric.flatMap((low) => {
      const [highs, lows] = [columns.numbers(high), columns.numbers(low)];
      const rows = [...highs.keys()].filter((row) => !Number.isNaN((highs[row] as number) + (lows[row] as number)));
      const width = mean(rows.map((row) => distance([highs[row] as number, lows[row] as number])));
      if (high === low || !(width < 0.5)) return [];
      const isInside = (values: number[]) =>
        shareOf(
          rows,
          (row) =>
            (lows[row] as number) <= (values[row] as number) && (values[row] as number) <= (highs[row] as number),
        ) >= 0.95;
      const inside = numeric.filter((other) => other !== high && other !== low && isInside(columns.numbers(other)));
      return inside.length >= 2 ? [{ high, low, inside, width }] : [];
    }),
  );
  return pairs.sort((a, b) => a.width - b.width)[0];
}

function asBars(evidence: Evidence, numeric: readonly number[]): Verdict | undefined {
  const { columns, groups } = evidence;
  const range = rangeOf(evidence, numeric);
  if (range === undefined) return undefined;
  const { high, low, inside } = range;
  const ends = inside.flatMap((open) => inside.filter((close) => close !== open).map((close) => ({ open, close })));
  const valuesOf = ({ open, close }: (typeof ends)[number]) => [columns.numbers(open), columns.numbers(close)];
  const best = ends.find((own) =>
    ends.every((rival) => rival === own || isMoreContinuous(groups, valuesOf(own), valuesOf(rival))),
  );

  const highs = columns.numbers(high);
  const isPrice = (position: number) =>
    mean(
      columns
        .numbers(position)
        .map((value, row) => distance([value, highs[row] as number]))
        .filter((each) => each >= 0),
    ) < 0.2;
  const others = numeric.filter((position) => ![high, low, ...inside].includes(position) && !isPrice(position));
  const amounts = amountsAmong(columns, others, highs, MONEY_TOLERANCE.bars);
  const isLikely = (position: number) =>
    !isCounter(evidence, position) &&
    !(roughness(groups, columns.numbers(position)) < SMOOTH && columns.distinct(position).length > 1);
  const volumes = amounts.some(isLikely) ? amounts.filter(isLikely) : amounts;
  const choices = (best ? [best] : ends.slice(0, 2)).flatMap(({ open, close }) =>
    (volumes.length > 0 ? volumes : [undefined]).map((volume) => ({
      open,
      high,
      low,
      close,
      ...(volume !== undefined && { volume }),
    })),
  );
  // Beside an adjusted close or a mean, more prices would be a second bar, such as the ask's.
  if (numeric.length - others.length > 5) return { kind: "bars", choices: [], doubt: "" };
  const isClear = volumes.every(isLikely);
  const doubt = best ? "the volume" : "the open and which the close";
  return { kind: "bars", sure: choices.length === 1 && isClear ? choices[0] : undefined, choices, doubt };
}

function asQuotes({ columns }: Evidence, smooth: readonly number[], rest: readonly number[]): Verdict | undefined {
  const [bid, ask] = smooth.toSorted(
    (a, b) => mean(columns.numbers(a).filter(Boolean)) - mean(columns.numbers(b).filter(Boolean)),
  );
  if (bid === undefined || ask === undefined || smooth.length > 2) return undefined;
  const asks = columns.numbers(ask);
  const isSpread = (value: number, row: number) =>
    value <= (asks[row] as number) && distance([value, asks[row] as number]) < 0.03;
  if (shareOf(columns.numbers(bid), isSpread) < 0.95) return undefined;
  const [first, second] = rest;
  if (first === undefined) return { kind: "quotes", sure: { bid, ask }, choices: [], doubt: "" };
  const sizes =
    second === undefined
      ? []
      : [
          [first, second],
          [second, first],
        ][bid < ask ? "slice" : "toReversed"]();
  return {
    kind: "quotes",
    choices: sizes.map(([bid_size, ask_size]) => ({ bid, bid_size, ask, ask_size })),
    doubt: "the size of which side",
  };
}

/** Whether the rows are a minute or more apart on a grid, as only bars are. */
function hasBarSpacing({ groups, timesMs }: Evidence): boolean {
  const steps = stepsOf(groups, timesMs);
  return timesMs.every((timeMs) => !(timeMs % MINUTE_MS)) && steps.every(([a, b]) => b > a);
}

function asPrices(evidence: Evidence, numeric: readonly number[]): Verdict | undefined {
  const { columns, groups, timesMs } = evidence;
  const measured = numeric.filter((position) => !isCounter(evidence, position) || numeric.length === 1);
  const among = (holds: (rough: number) => boolean) =>
    measured.filter(
      (position) =>
        holds(roughness(groups, columns.numbers(position))) && columns.numbers(position).some((value) => value > 0),
    );
  const [smooth, level, erratic] = [
    among((rough) => rough > 0 && rough < SMOOTH),
    among((rough) => rough === 0),
    among((rough) => rough > ERRATIC),
  ];
  const rest = among(() => true).filter((position) => !smooth.includes(position));
  const quotes = asQuotes(evidence, smooth, rest);
  const prices = smooth.length > 0 ? smooth : level;
  if (quotes || prices[0] === undefined) return quotes;

  const isFlag = (position: number) =>
    columns.numbers(position).every((value) => value === 0 || value === 1) && columns.distinct(position).length > 1;
  const sizesFor = (price: number) =>
    amountsAmong(
      columns,
      measured.filter((position) => position !== price && !isFlag(position)),
      columns.numbers(price),
      MONEY_TOLERANCE.trades,
    );
  const [price, sizes] = [prices[0], sizesFor(prices[0])];
  const [size] = sizes;
  const isClear =
    prices.length === 1 &&
    sizes.length <= 1 &&
    stepsOf(groups, timesMs).length >= 3 &&
    (size === undefined
      ? numeric.length === 1 || (rest.length === 0 && numeric.length === measured.length)
      : [...erratic, ...level].includes(size));
  const trades = prices.flatMap((each) => sizesFor(each).map((other) => ({ price: each, size: other })));
  const closes = { close: price, ...(size !== undefined && { volume: size }) };
  if (!hasBarSpacing(evidence))
    return {
      kind: "trades",
      sure: isClear ? (trades[0] ?? { price }) : undefined,
      choices: trades,
      doubt: "the price and which the size",
    };
  const isDaily = stepsOf(groups, timesMs).every(([a, b]) => b - a > DAY_MS / 2);
  const isBars = numeric.length === 1 || (isClear && (isDaily || size === undefined));
  return {
    kind: "bars",
    sure: isBars ? closes : undefined,
    choices: [closes, ...trades],
    doubt: "the price, or whether these are trades or closes",
  };
}

/** The readings that the values allow, the likeliest first, for hints. `evidence` has only the time and the symbol. */
export function verdictOf(evidence: Evidence): Verdict | undefined {
  const numeric = evidence.unusedNumbers.filter(
    (position) => evidence.unusedNumbers.length === 1 || !OTHER_PRICE_NAME.test(evidence.headingOf(position)),
  );
  return numeric.length > MAX_NUMBER_COLUMNS ? undefined : (asBars(evidence, numeric) ?? asPrices(evidence, numeric));
}

/** Returns the value columns, or undefined where the rows look like no market data at all. */
export function rolesByValues(evidence: Evidence): { kind: EventKind; columns: Found } | undefined {
  const verdict = verdictOf(evidence);
  if (verdict?.sure) return { kind: verdict.kind, columns: verdict.sure };
  if (verdict === undefined || verdict.choices.length === 0) return undefined;
  const hints = verdict.choices.map((choice) => columnsHint({ ...evidence.mapping.columns, ...choice }));
  throw new Implausible(`${evidence.table.name}: its values do not show which column is ${verdict.doubt}`, hints);
}
