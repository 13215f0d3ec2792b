import { looseKey } from "../column-names.js";
import { shareOf } from "./columns-of-rows.js";
import type { Check, Evidence } from "./evidence.js";
import { columnsHint } from "./implausible.js";
import { verdictOf } from "./roles-by-values.js";
import { distance, ERRATIC, isMoreContinuous, pairsOf, roughness, SMOOTH, stepsOf, TELLING_STEPS } from "./series.js";

const OTHER_LEVEL = /adj|prev|band|upper|lower|ma\b|ma[_\d(]|vwap|avg|bid|ask|^bb/i;

/** The readings of the value columns that their values allow. */
function hintsByValues(evidence: Evidence) {
  const { symbol, date, time } = evidence.mapping.columns;
  const columns = Object.fromEntries(
    Object.entries({ symbol, date, time }).filter(([, position]) => position !== undefined),
  );
  const verdict = verdictOf(evidence.with({ columns }));
  return (verdict?.sure ? [verdict.sure] : (verdict?.choices ?? [])).map((found) =>
    columnsHint({ ...columns, ...found }),
  );
}

/** A ticker's snapshots have the day's open, high and low beside the last trade. */
function lastPriceOf(evidence: Evidence): number | undefined {
  const isLast = (position: number) => /^(last|lastprice|ltp|price)$/.test(looseKey(evidence.headingOf(position)));
  return [...evidence.unusedNumbers, evidence.mapping.columns.close ?? -1].find(isLast);
}

/** A close stands for open, high and low only if no columns hold those. */
export const refuseLostRange: Check = (evidence) => {
  const { mapping, columns } = evidence;
  const { close = -1, open } = mapping.columns;
  if (mapping.kind !== "bars" || open !== close || evidence.isChosen("close")) return undefined;
  const closes = columns.numbers(close);
  const near = evidence.unusedNumbers.filter(
    (position) =>
      !OTHER_LEVEL.test(evidence.headingOf(position)) &&
      shareOf(columns.numbers(position), (value, row) => distance([value, closes[row] as number]) < 0.3) > 0.9,
  );
  const bounds = (sign: number) =>
    near.some((position) =>
      columns.numbers(position).every((value, row) => !(sign * (value - (closes[row] as number)) < 0)),
    );
  // Bands lie around the close too, but none of them follows on from it.
  const isOpen = (position: number) =>
    isMoreContinuous(evidence.groups, [columns.numbers(position), closes], [closes, columns.numbers(position)]);
  if (pairsOf(evidence.groups).length >= 100 && !near.some(isOpen)) return undefined;
  if (near.length < 3 || !bounds(1) || !bounds(-1)) return undefined;
  return evidence.stop("only the close has a known heading, but other columns look like open, high and low", [
    ...hintsByValues(evidence).slice(0, 2),
    columnsHint({ close }),
  ]);
};

export const checkBars: Check = (evidence) => {
  const { mapping, groups, columns } = evidence;
  if (mapping.kind !== "bars" || mapping.columns.open === mapping.columns.close) return undefined;
  const [open, high, low, close] = (["open", "high", "low", "close"] as const).map((role) =>
    evidence.numbersOf(role),
  ) as [number[], number[], number[], number[]];
  const rows = [...close.keys()].filter(
    (row) => (open[row] as number) * (high[row] as number) * (low[row] as number) * (close[row] as number) > 0,
  );
  const isOutside = (values: number[]) =>
    rows.length >= 3 &&
    shareOf(
      rows,
      (row) =>
        Math.max((values[row] as number) - (high[row] as number), (low[row] as number) - (values[row] as number)) >
        1e-6 * (close[row] as number),
    ) > 0.5;
  const last = lastPriceOf(evidence);
  const asTrades = last === undefined ? [] : [{ columns: { price: evidence.flagWordOf(last) } }];
  const isAdjusted = evidence.isChosen("close") && /adj/i.test(evidence.headingOf(mapping.columns.close));
  const outside = isOutside(open) ? "opens" : isOutside(close) && !isAdjusted ? "closes" : undefined;
  if (outside)
    return evidence.stop(
      `most of its ${outside} lie outside low and high, so these are not the columns of bars`,
      last === undefined || last === mapping.columns.close ? hintsByValues(evidence) : asTrades,
    );

  const [opens, widens] = [
    stepsOf(groups, open),
    stepsOf(groups, high).every(([a, b]) => b >= a) && stepsOf(groups, low).every(([a, b]) => b <= a),
  ];
  const isOfOneDay = pairsOf(groups).filter(
    ([a, b]) =>
      open[a] === open[b] && evidence.timesMs[a] !== evidence.timesMs[b] && (high[b] as number) > (low[b] as number),
  );
  if (
    last !== undefined &&
    widens &&
    opens.length >= 3 &&
    isOfOneDay.length === opens.length &&
    roughness(groups, columns.numbers(last)) > 0
  ) {
    return evidence.stop("its open, high and low are the day's, and stay while the last price moves", asTrades);
  }
  const isSwapped =
    opens.length >= TELLING_STEPS &&
    new Set(opens.map(([a, b]) => (b - a).toPrecision(6))).size > 3 &&
    isMoreContinuous(groups, [close, open], [open, close]);
  return isSwapped
    ? evidence.stop(
        "each bar closes where the one before opens, so open and close seem swapped",
        hintsByValues(evidence),
      )
    : undefined;
};

export const checkPrices: Check = (evidence) => {
  const { mapping, groups, prices } = evidence;
  const { price, size, bid, ask } = mapping.columns;
  if (pairsOf(groups).length < TELLING_STEPS) return undefined;
  if (mapping.kind === "quotes") {
    const asks = evidence.numbersOf("ask");
    if (shareOf(prices, (value, row) => value > (asks[row] as number) && (asks[row] as number) > 0) < 0.9)
      return undefined;
    return evidence.stop("nearly every bid is above its ask", [
      columnsHint({
        bid: ask,
        ask: bid,
        ...(mapping.columns.bid_size !== undefined && {
          bid_size: mapping.columns.ask_size,
          ask_size: mapping.columns.bid_size,
        }),
      }),
    ]);
  }
  const ofSizes = roughness(groups, evidence.numbersOf("size"));
  if (!(roughness(groups, prices) > 2 * ERRATIC && ofSizes > 0 && ofSizes < SMOOTH / 2)) return undefined;
  return evidence.stop("its prices jump about while its sizes move like a price", [
    columnsHint({ price: size, size: price }),
  ]);
};
