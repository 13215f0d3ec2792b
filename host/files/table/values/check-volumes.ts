// Sizes and volumes that are something else, or that no heading names.
import { listColumns } from "../chosen-columns.js";
import { coreKey, looseKey } from "../column-names.js";
import { NO_VOLUME, type Role, withNote } from "../mapping.js";
import { shareOf } from "./columns-of-rows.js";
import type { Check, Evidence } from "./evidence.js";
import { columnsHint, Implausible } from "./implausible.js";
import {
  amountsAmong,
  distance,
  ERRATIC,
  isMoney,
  MONEY_TOLERANCE,
  pairsOf,
  roughness,
  SMOOTH,
  TELLING_STEPS,
} from "./series.js";

const AMOUNT_NAME = /vol(?!at)|qty|qnty|quant|size|shares|base|lots|量|数/i;
const KNOWN_OTHER =
  /spread|interest|^oi$|count|trades|num|chang|chg|range|atr|volat|std|sigma|div|split|cap|turn|value|amount|money|signal|ret|rsi|index|^id$|额|額/;

function amountRole({ mapping }: Evidence): Role {
  return mapping.kind === "bars" ? "volume" : "size";
}

function withAmountAt(evidence: Evidence, position: number, why: string) {
  const [role, { mapping }] = [amountRole(evidence), evidence];
  const note = `${evidence.nameOf(position)} taken as the ${role}, as ${evidence.nameOf(mapping.columns[role])} ${why}`;
  return withNote(mapping, note, { columns: { ...mapping.columns, [role]: position } });
}

const amountHints = (evidence: Evidence, positions: readonly number[]) =>
  positions.map((position) => ({ columns: { [amountRole(evidence)]: evidence.flagWordOf(position) } }));

export const checkAmounts: Check = (evidence) => {
  const { mapping, columns, prices } = evidence;
  const role = amountRole(evidence);
  const own = mapping.columns[role];
  if (own === undefined || evidence.isChosen(role)) return undefined;
  const named = evidence.unusedNumbers.filter((position) => AMOUNT_NAME.test(evidence.headingOf(position)));
  const tolerance = MONEY_TOLERANCE[mapping.kind];
  if (columns.rows.length >= 2 && columns.numbers(own).every((value) => value === 0)) {
    const others = amountsAmong(columns, named, prices, tolerance).filter(
      (position) => !/bid|ask|buy|sell|ma\b|avg/i.test(evidence.headingOf(position)),
    );
    if (others.length > 1)
      return evidence.stop(
        `${evidence.nameOf(own)} is all zero, beside columns that are not`,
        amountHints(evidence, others),
      );
    return others[0] === undefined ? undefined : withAmountAt(evidence, others[0], "is all zero");
  }
  // A contract may be worth a dollar, and then a size is money.
  if (mapping.layout || /size|qty|quantity|shares/.test(coreKey(evidence.headingOf(own)))) return undefined;
  const bases = evidence.unusedNumbers
    .filter((position) => columns.distinct(position).length > 1 || named.includes(position))
    .filter((position) => isMoney(columns, own, position, prices, tolerance));
  const [base, rival] = bases.filter((position) => named.includes(position));
  if (base !== undefined && rival === undefined) return withAmountAt(evidence, base, "is that times the price");
  return bases.length === 0
    ? undefined
    : evidence.stop(
        `${evidence.nameOf(own)} is the price times ${evidence.nameOf(bases[0])}, so it is money`,
        amountHints(evidence, bases),
      );
};

export const checkRunningTotal: Check = (evidence) => {
  const { mapping, columns, groups, options } = evidence;
  const role = amountRole(evidence);
  if (mapping.columns[role] === undefined || options.cumulativeVolume) return undefined;
  const totals = evidence.numbersOf(role);
  const pairs = pairsOf(groups);
  const rises = pairs.filter(([a, b]) => (totals[b] as number) > (totals[a] as number));
  // A total begins anew each day.
  const falls = pairs.filter(([a, b]) => (totals[b] as number) < (totals[a] as number));
  if (rises.length < 3 || falls.length * 50 > rises.length) return undefined;
  const gain = ([a, b]: [number, number]) => (totals[b] as number) - (totals[a] as number);
  const part = evidence.unusedNumbers.find(
    (position) =>
      AMOUNT_NAME.test(evidence.headingOf(position)) &&
      shareOf(rises, (pair) => distance([gain(pair), columns.numbers(position)[pair[1]] as number]) < 1e-6) >= 0.9,
  );
  if (part !== undefined && !evidence.isChosen(role)) return withAmountAt(evidence, part, "is its running total");
  if (rises.length < TELLING_STEPS || new Set(rises.map((pair) => gain(pair).toPrecision(6))).size < 3)
    return undefined;
  return evidence.stop(`${evidence.nameOf(mapping.columns[role])} only rises, as a running total does`, [
    { cumulativeVolume: true },
  ]);
};

/** Of `Volume BTC` and `Volume USDT`, the values tell which is the amount. */
export const findNamedVolume: Check = (evidence) => {
  const { mapping, columns, prices } = evidence;
  if (mapping.kind !== "bars" || mapping.columns.volume !== undefined || evidence.isChosen("volume")) return undefined;
  const named = evidence.unused.filter((position) =>
    /vol(?!at)|qty|quantity|^(size|amount|shares)/.test(coreKey(evidence.headingOf(position))),
  );
  if (named.length === 0) return undefined;
  const amounts = amountsAmong(columns, named, prices, MONEY_TOLERANCE.bars);
  const [volume, rival] = amounts;
  if (
    volume === undefined ||
    rival !== undefined ||
    !named.some((other) => isMoney(columns, other, volume, prices, MONEY_TOLERANCE.bars))
  ) {
    const message = `${evidence.table.name}: volume could be column ${listColumns(evidence.heading.header ?? [], named)}`;
    throw new Implausible(message, [...amountHints(evidence, amounts.slice(0, 2)), { columns: { volume: "none" } }]);
  }
  const notes = [
    ...(mapping.notes ?? []).filter((note) => note !== NO_VOLUME),
    `${evidence.nameOf(volume)} taken as the volume, beside its worth in money`,
  ];
  return { ...mapping, columns: { ...mapping.columns, volume }, notes };
};

/** Bars have no volume only if no column could be one. */
export const refuseLostVolume: Check = (evidence) => {
  const { mapping, columns, groups, prices } = evidence;
  if (mapping.kind !== "bars" || mapping.columns.volume !== undefined || mapping.layout || evidence.isChosen("volume"))
    return undefined;
  const numeric = evidence.unusedNumbers;
  const candidates = amountsAmong(columns, numeric, prices, MONEY_TOLERANCE.bars).filter((position) => {
    const numbers = columns.numbers(position);
    const [highs, lows] = [evidence.numbersOf("high"), evidence.numbersOf("low")];
    if (shareOf(numbers, (value, row) => value <= 1.01 * ((highs[row] as number) - (lows[row] as number))) > 0.9)
      return false;
    const isLarge = numbers.every((value) => !(value % 1)) && shareOf(numbers, (value) => value >= 50) > 0.5;
    const isVaried =
      columns.distinct(position).length > Math.min(3, numbers.length - 1) && roughness(groups, numbers) > ERRATIC;
    return (
      !KNOWN_OTHER.test(looseKey(evidence.headingOf(position))) &&
      isVaried &&
      (isLarge || numeric.length === 1) &&
      !evidence.isChosen("close")
    );
  });
  if (candidates.length === 0) return undefined;
  return evidence.stop(`no heading names a volume, but ${evidence.nameOf(candidates[0])} looks like one`, [
    ...amountHints(evidence, candidates),
    { columns: { volume: "none" } },
  ]);
};

/** Sizes of 0 would give no imbalance where the file has one. */
export const refuseLostSizes: Check = (evidence) => {
  const { mapping, columns, groups } = evidence;
  if (
    mapping.kind !== "quotes" ||
    mapping.columns.bid_size !== undefined ||
    mapping.layout ||
    evidence.isChosen("bid_size")
  )
    return undefined;
  const isSize = (position: number) =>
    !KNOWN_OTHER.test(looseKey(evidence.headingOf(position))) &&
    columns.numbers(position).every((value) => !(value < 0)) &&
    !(roughness(groups, columns.numbers(position)) < SMOOTH);
  const [first, second, third] = evidence.unusedNumbers.filter(isSize);
  if (first === undefined || second === undefined || third !== undefined) return undefined;
  const hints = [
    columnsHint({ bid_size: first, ask_size: second }),
    columnsHint({ bid_size: second, ask_size: first }),
    { columns: { bid_size: "none", ask_size: "none" } },
  ];
  return evidence.stop(
    `no heading names the sizes, but ${evidence.nameOf(first)} and ${evidence.nameOf(second)} look like them`,
    hints,
  );
};
