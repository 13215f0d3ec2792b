// Rows that belong to several series, or to several kinds of event, must not be read as one.

import { MAX_SYMBOL_BYTES } from "../../../../assembly/layout.js";
import { MAX_REOPENED_SHARE } from "../../content.js";
import { unwrapped } from "../cells.js";
import { looseKey } from "../column-names.js";
import { type Mapping, withNote } from "../mapping.js";
import { shareOf } from "./columns-of-rows.js";
import type { Check, Evidence } from "./evidence.js";
import { distance, type Groups, mean, pairsOf, roughness } from "./series.js";

/** Under one of these a column is the symbol even where it has one value. */
const SYMBOL_NAME =
  /^(tic|productid|instrument(name|id)|instid|tscode|stockcode|(trading|security|contract)?symbol(name|id|code)?|tickername|ccypair|currencypair)$/;
const LIKELY_NAME =
  /code|name|^id$|sec|isin|cusip|permno|^ric$|stock|asset|coin|product|contract|instr|underl|sym|tick/;
const OTHER_NAME =
  /side|type|cond|flag|exch|venue|market|tape|status|source|curr|dir|action|broker|buy|sell|account|mic|part|sess/;
const TICKER = /^(?=.*[A-Z].*[A-Z\d]|.*\d{4}.*[A-Z])[A-Z\d^$#][A-Z\d.:/=_ !-]{1,31}$/;
const FLAG_WORD = /^(buy|sell|bid|ask|offer|b|s|a|n|y|true|false|t|f|yes|no|maker|taker|long|short|up|down|mid|-?\d)$/i;
const SIDE_WORD = /buy|sell|bid|ask|tick$/i;
const INTERVAL = /^(\d+ ?(s|m|min|h|hour|d|day|w)s?|[MHDW]\d{1,2})$/i;
const TRADE_WORD = /^(trades?|trd|last|deal)$/i;
const QUOTE_WORD = /^(best[ _]?)?(bid|ask|offer|quotes?)$/i;

export const isTicker = (text: string) =>
  TICKER.test(text) && !FLAG_WORD.test(text) && !TRADE_WORD.test(text) && !QUOTE_WORD.test(text);

export const keepTrades: Check = (evidence) => {
  const { columns, mapping } = evidence;
  const has = (position: number, word: RegExp) => columns.distinct(position).some((cell) => word.test(cell));
  const position = evidence.unused.find((each) => has(each, TRADE_WORD) && has(each, QUOTE_WORD));
  if (position === undefined || mapping.kind === "quotes") return undefined;
  const reason = `their ${evidence.nameOf(position)} is not that of a trade`;
  const isIgnored = (cells: readonly string[]) => !TRADE_WORD.test(unwrapped(cells[position] ?? ""));
  return { ...mapping, filters: [...(mapping.filters ?? []), { reason, isIgnored }] };
};

/** How many bars have the time of the one before, and another open. An update of a bar keeps its open. */
function conflictsIn(evidence: Evidence, groups: Groups = evidence.groups): number {
  const [opens, { timesMs }] = [
    evidence.mapping.columns.open === undefined ? evidence.prices : evidence.numbersOf("open"),
    evidence,
  ];
  return pairsOf(groups).filter(
    ([a, b]) => timesMs[a] === timesMs[b] && Math.abs((opens[a] as number) - (opens[b] as number)) > 0,
  ).length;
}

function hasManyConflicts(evidence: Evidence): boolean {
  const conflicts = evidence.mapping.kind === "bars" ? conflictsIn(evidence) : 0;
  return conflicts >= 2 && conflicts > MAX_REOPENED_SHARE * evidence.timesMs.length;
}

/** Unused columns of text or of codes. An id that repeats is no id. */
function labelColumns(evidence: Evidence): number[] {
  const { columns, mapping } = evidence;
  return [
    ...evidence.unused,
    ...(mapping.columns.id === undefined || evidence.isChosen("id") ? [] : [mapping.columns.id]),
  ].filter((position) => {
    const [distinct, holding] = [columns.distinct(position), columns.holding(position)];
    const repeats = distinct.length * 2 <= columns.rows.length;
    if (position === mapping.columns.id && !repeats) return false;
    const isCode =
      holding === "numbers" &&
      (repeats || LIKELY_NAME.test(looseKey(evidence.headingOf(position)))) &&
      distinct.every((cell) => /^\d+$/.test(cell));
    return holding === "text" || isCode;
  });
}

/** Whether a column's values make series of the rows: surely, perhaps, or not. */
function splitBy(evidence: Evidence, position: number): "symbols" | "perhaps" | undefined {
  const { columns, prices, groups, timesMs } = evidence;
  const [distinct, cells, key] = [
    columns.distinct(position),
    columns.texts(position),
    looseKey(evidence.headingOf(position)),
  ];
  if (distinct.length < 2) return undefined;
  const split = evidence.groupsBy(position);
  const within = roughness(split, prices);
  const looksLikeTickers = shareOf(distinct, isTicker) > 0.6 && !OTHER_NAME.test(key);
  const switches = pairsOf(groups).filter(([a, b]) => cells[a] !== cells[b]);
  const between = mean(
    switches.map(([a, b]) => distance([prices[a] as number, prices[b] as number])).filter((each) => each >= 0),
  );
  if (evidence.mapping.kind === "bars") {
    const conflicts = conflictsIn(evidence);
    const isFew = distinct.length <= 2 * Math.max(...groupsByTime(timesMs));
    if (conflicts === 0 || !isFew || conflictsIn(evidence, split) > 0.1 * conflicts) return undefined;
    const isSymbols =
      between > Math.max(0.02, 3 * within) || looksLikeTickers || (LIKELY_NAME.test(key) && !OTHER_NAME.test(key));
    return isSymbols ? "symbols" : hasManyConflicts(evidence) ? "perhaps" : undefined;
  }
  // Series that follow one another, such as days or futures contracts, are several symbols only across a great jump.
  if (switches.length < distinct.length) {
    const isCounter = new Set(distinct.map((cell) => cell.replace(/\d+/g, ""))).size === 1 && !LIKELY_NAME.test(key);
    return looksLikeTickers && !isCounter && between > Math.max(0.2, 20 * within) ? "symbols" : undefined;
  }
  // Trades at the bid and at the ask are a spread apart, which can be half of a small price. But F and T are tickers too.
  const isFlag = distinct.every((cell) => FLAG_WORD.test(cell) || SIDE_WORD.test(cell));
  if (isFlag && (OTHER_NAME.test(key) || !(between > 0.5))) return undefined;
  // A column that only follows from the price has one price for each of its values.
  if (within === 0 && !looksLikeTickers && !LIKELY_NAME.test(key)) return undefined;
  // Within one series, neighbouring rows are no further apart than those of one value.
  if (!(between > (looksLikeTickers ? 1.5 : 8) * within) && !(looksLikeTickers && Number.isNaN(within)))
    return undefined;
  const [sure, doubtful] = looksLikeTickers
    ? [Math.max(0.02, 4 * within), 0.001]
    : OTHER_NAME.test(key)
      ? [0.2, 0.03]
      : [0.02, 0.003];
  return between > sure || (looksLikeTickers && LIKELY_NAME.test(key))
    ? "symbols"
    : between > doubtful
      ? "perhaps"
      : undefined;
}

/** How many rows each time has. */
function groupsByTime(timesMs: readonly number[]): number[] {
  const counts = new Map<number, number>();
  for (const timeMs of timesMs) counts.set(timeMs, (counts.get(timeMs) ?? 0) + 1);
  return [...counts.values()];
}

function withSymbolAt(evidence: Evidence, position: number, why: string): Mapping {
  const { id, ...others } = evidence.mapping.columns;
  const columns = { symbol: position, ...others, ...(id !== undefined && id !== position && { id }) };
  return withNote(evidence.mapping, `${evidence.nameOf(position)} taken as the symbol${why}`, { columns });
}

export const findSymbols: Check = (evidence) => {
  const { columns, mapping, options } = evidence;
  const lacksSymbol = mapping.columns.symbol === undefined && !evidence.isChosen("symbol");
  const labels = labelColumns(evidence);
  const keyOf = (position: number) => looseKey(evidence.headingOf(position));
  const named = evidence.unused.find(
    (position) => SYMBOL_NAME.test(keyOf(position)) && columns.distinct(position).length > (options.symbol ? 1 : 0),
  );
  if (lacksSymbol && named !== undefined) return withSymbolAt(evidence, named, "");
  if (!lacksSymbol && mapping.columns.symbol === undefined) return undefined;

  const rank = (position: number) =>
    2 * shareOf(columns.distinct(position), isTicker) + Number(LIKELY_NAME.test(keyOf(position)));
  const splitting = labels
    .map((position) => ({ position, verdict: splitBy(evidence, position), count: columns.distinct(position).length }))
    .filter(({ verdict }) => verdict !== undefined)
    .sort((a, b) => b.count - a.count || rank(b.position) - rank(a.position));
  const fits = ({ position }: { position: number }) =>
    columns.distinct(position).every((cell) => Buffer.byteLength(cell) <= MAX_SYMBOL_BYTES);
  const best = splitting.find((each) => each.verdict === "symbols" && fits(each));
  if (lacksSymbol && best) return withSymbolAt(evidence, best.position, ", as it splits the rows into price series");
  const [{ position } = { position: undefined }] = splitting;
  if (position === undefined || (mapping.kind === "bars" && !hasManyConflicts(evidence))) return undefined;
  const [word, [first = "", second]] = [evidence.flagWordOf(position), columns.distinct(position)];
  return evidence.stop(
    `${evidence.nameOf(position)} splits the rows into several price series, such as ${JSON.stringify(first.slice(0, 40))} and ${JSON.stringify(second?.slice(0, 40))}`,
    [...(lacksSymbol ? [{ columns: { symbol: word } }] : []), { where: [[word, first]] }],
  );
};

/** A longer bar opens as the first short one does, and would pass for its update. */
export const refuseIntervals: Check = (evidence) => {
  const { columns, mapping } = evidence;
  const holdsSeveral = (position: number) =>
    columns.distinct(position).length > 1 && columns.distinct(position).every((cell) => INTERVAL.test(cell));
  const position =
    mapping.kind === "bars"
      ? evidence.unused.find((each) => holdsSeveral(each) && !LIKELY_NAME.test(looseKey(evidence.headingOf(each))))
      : undefined;
  if (position === undefined) return undefined;
  const hints = columns.distinct(position).map((cell) => ({ where: [[evidence.flagWordOf(position), cell] as const] }));
  return evidence.stop(`${evidence.nameOf(position)} shows bars of several sizes`, hints);
};

export const refuseConflicts: Check = (evidence) => {
  if (!hasManyConflicts(evidence)) return undefined;
  const resolving = labelColumns(evidence).filter(
    (position) => conflictsIn(evidence, evidence.groupsBy(position)) === 0,
  );
  return evidence.stop(
    `${conflictsIn(evidence)} of its first ${evidence.timesMs.length} bars have the time of another with other prices, so a symbol or a time of day is missing`,
    resolving.flatMap((position) => [{ columns: { symbol: evidence.flagWordOf(position) } }]).slice(0, 2),
  );
};

/** Tickers that no price tells apart may be venues. */
export const noteTickers: Check = (evidence) => {
  const { columns, mapping } = evidence;
  if (mapping.columns.symbol !== undefined || evidence.isChosen("symbol")) return undefined;
  const position = labelColumns(evidence).find(
    (each) =>
      columns.distinct(each).length * 2 <= columns.rows.length &&
      columns.distinct(each).every(isTicker) &&
      !OTHER_NAME.test(looseKey(evidence.headingOf(each))),
  );
  if (position === undefined) return undefined;
  return withNote(
    mapping,
    `${evidence.nameOf(position)} is not used: if it is the symbol, give --columns symbol=${evidence.flagWordOf(position)}`,
  );
};

/** Columns in which a value that the sample lacks could still show a second symbol or a second kind of event. */
export function columnsToWatch(evidence: Evidence): number[] {
  const { columns, mapping } = evidence;
  const lacksSymbol = mapping.columns.symbol === undefined && !evidence.isChosen("symbol");
  return labelColumns(evidence).filter((position) => {
    const distinct = columns.distinct(position);
    if (mapping.kind === "bars" && distinct.every((cell) => INTERVAL.test(cell))) return true;
    if (distinct.some((cell) => TRADE_WORD.test(cell) || QUOTE_WORD.test(cell)))
      return !mapping.filters && mapping.kind !== "quotes";
    return (
      lacksSymbol &&
      distinct.length * 2 <= columns.rows.length &&
      (distinct.length === 1 || !distinct.every((cell) => FLAG_WORD.test(cell)))
    );
  });
}
