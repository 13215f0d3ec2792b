// Checks the entries of all lists together. Indicators come first, so an alert can name any of them.
import { MAX_ALERTS, MAX_INDICATOR_OUTPUTS, MAX_INDICATORS } from "../../../assembly/layout.js";
import { SettingError } from "../../errors.js";
import { type Timeframe, timeframeName } from "../timeframes.js";
import { checkFormula, checkSingle, type Scope } from "./check.js";
import { above, type Formula } from "./formula.js";
import { MAX_KEY_CHARS } from "./limits.js";
import { type Entry, outputKeys, placeOf, spellingsOf, textOf } from "./lists.js";
import { Mistake, marked, type Span } from "./mistake.js";
import { type EntrySyntax, parseEntry } from "./syntax.js";
import { tokenize, WORD_OPERATORS } from "./tokens.js";
import { BAR_VALUES, KINDS } from "./vocabulary.js";

export const LIST_KEYS = ["indicatorsFile", "indicators", "alertsFile", "alerts"] as const;

type ListKey = (typeof LIST_KEYS)[number];

export type FormulaSettings = { readonly [Key in ListKey]: readonly Entry[] | undefined } & {
  readonly timeframes: readonly Timeframe[];
  readonly inputBarSize: Timeframe;
};

/** Spells a key as the user knows it. */
export type NameOf = (key: ListKey | "timeframes") => string;

interface Draft extends EntrySyntax {
  text: string;
  /** The setting or the file that holds it. */
  place: string;
  isAlert: boolean;
  /** Without a name, the ways in which it was written. */
  spellings: string[];
  /** Its name in lower case. */
  lookup: string | undefined;
}

export interface Definition extends Omit<Draft, "formula"> {
  syntax: Draft["formula"];
  formula: Formula;
  readsItself: boolean;
  /** One for each output; an alert's one key is its name. Entries for different timeframes may have the same. */
  keys: string[];
}

export function errorAt({ place, text }: Pick<Draft, "place" | "text">, mistake: Mistake): SettingError {
  return new SettingError(`${place}: ${marked(text, mistake)}`);
}

export function wholeOf({ text }: Pick<Draft, "text">): Span {
  return { start: 0, end: text.length };
}

function draftsOf(settings: FormulaSettings, nameOf: NameOf): Draft[] {
  return LIST_KEYS.flatMap((key) =>
    (settings[key] ?? []).map((entry) => {
      const syntax = parseEntry(textOf(entry));
      const about = { text: textOf(entry), place: placeOf(entry) ?? nameOf(key), isAlert: key.startsWith("alerts") };
      return { ...syntax, ...about, spellings: spellingsOf(entry), lookup: syntax.name?.text.toLowerCase() };
    }),
  );
}

/** The names that lead from one entry's name to another's, both included, if any do. */
function pathBetween(drafts: readonly Draft[], from: string, to: string): string[] | undefined {
  const paths = new Map([[from, [from]]]);
  // The loop also visits what it adds.
  for (const [name, path] of paths) {
    if (name === to) return path;
    for (const tokens of drafts
      .filter(({ lookup }) => lookup === name)
      .map(({ compactText }) => tokenize(compactText))) {
      const used = tokens.filter(
        ({ kind }, at) => kind === "word" && tokens[at + 1]?.text !== "(" && tokens[at - 1]?.text !== ".",
      );
      for (const { text } of used) if (!paths.has(text)) paths.set(text, [...path, text]);
    }
  }
  return undefined;
}

function namedTooEarly(drafts: readonly Draft[], own: Draft, named: Span & { name: string }): Mistake {
  const path = own.lookup === undefined ? undefined : pathBetween(drafts, named.name, own.lookup);
  if (path === undefined) {
    const isAlert = !own.isAlert && drafts.some(({ lookup, isAlert }) => lookup === named.name && isAlert);
    return new Mistake(
      named,
      `${named.name} ${isAlert ? "is an alert, which only alerts can name" : "is defined later: move it before this entry"}`,
    );
  }
  const circle = [own.lookup, ...path].join(" needs ");
  return new Mistake(named, `the names form a circle, as ${circle}: an entry reads earlier entries, and its own past`);
}

function checkName({ name, lookup, limit, isAlert }: Draft, formula: Formula, earlier: readonly Definition[]): void {
  if (name === undefined || lookup === undefined) return;
  if (BAR_VALUES.has(lookup) || WORD_OPERATORS.includes(lookup)) {
    throw new Mistake(name, `${lookup} has a meaning already: choose another name`);
  }
  for (const other of earlier.filter((each) => each.lookup === lookup)) {
    const isApart = limit && other.limit && limit.name !== other.limit.name;
    const isAlike = other.name?.text === name.text && `${other.formula.outputs}` === `${formula.outputs}`;
    if (isApart && isAlike && other.isAlert === isAlert) continue;
    throw new Mistake(
      name,
      `${other.name?.text} is the name of an earlier entry: choose another, or limit each to a timeframe`,
    );
  }
}

function define(
  drafts: readonly Draft[],
  earlier: readonly Definition[],
  outside: Omit<Scope, "findEntry">,
): Definition {
  const draft = drafts[earlier.length] as Draft;
  let ownName: Span | undefined;
  const findEntry: Scope["findEntry"] = (named, isPast) => {
    const { name } = named;
    if (name === draft.lookup && !isPast) {
      const instead = `its past, ${name}[1]${KINDS.has(name) ? `, or the indicator ${name}(...)` : ""}`;
      throw new Mistake(named, `the names form a circle, as ${name} needs ${name}: it can read ${instead}`);
    }
    if (name === draft.lookup) ownName = named;
    else if (drafts.findLastIndex(({ lookup }) => lookup === name) > earlier.length)
      throw namedTooEarly(drafts, draft, named);
    const formulas = earlier.flatMap(({ lookup, formula }) =>
      lookup === name && name !== draft.lookup ? formula : [],
    );
    if (formulas.length === 0 && name !== draft.lookup) return undefined;
    return { ...above(formulas, 0, formulas[0]?.outputs), kind: "entry", name };
  };
  const formula = (draft.isAlert ? checkSingle : checkFormula)({ ...outside, findEntry }, draft.formula);
  if (ownName && formula.outputs.length > 0)
    throw new Mistake(ownName, "an entry with several outputs cannot read its own past");
  checkName(draft, formula, earlier);
  const key = draft.name?.text ?? draft.compactText;
  if (key.length > MAX_KEY_CHARS) {
    throw new Mistake(
      wholeOf(draft),
      `a formula of more than ${MAX_KEY_CHARS} characters needs a name: write name = formula`,
    );
  }
  return {
    ...draft,
    syntax: draft.formula,
    formula,
    readsItself: ownName !== undefined,
    keys: outputKeys(key, formula.outputs),
  };
}

function checkCounts(definitions: readonly Definition[], newest: Definition): void {
  const alike = definitions.filter(({ isAlert }) => isAlert === newest.isAlert);
  const [what, most] = newest.isAlert ? ["alerts", MAX_ALERTS] : ["indicators", MAX_INDICATORS];
  if (alike.length > most)
    throw new Mistake(wholeOf(newest), `from here on, there are more ${what} than the limit of ${most}`);
  if (newest.isAlert || keysOf(alike, false).length <= MAX_INDICATOR_OUTPUTS) return;
  throw new Mistake(
    wholeOf(newest),
    `from here on, the indicators have more outputs than the limit of ${MAX_INDICATOR_OUTPUTS}`,
  );
}

/** The keys of the indicators' outputs or the names of the alerts, each once. */
export function keysOf(definitions: readonly Definition[], ofAlerts: boolean): string[] {
  return [...new Set(definitions.flatMap(({ isAlert, keys }) => (isAlert === ofAlerts ? keys : [])))];
}

/** Throws a `SettingError` that marks the first mistake. */
export function definitionsOf(settings: FormulaSettings, nameOf: NameOf = (key) => key): Definition[] {
  const drafts = draftsOf(settings, nameOf);
  const outside = {
    names: drafts.flatMap(({ lookup }) => lookup ?? []),
    timeframes: settings.timeframes.map(timeframeName),
    timeframesName: nameOf("timeframes"),
  };
  const definitions: Definition[] = [];
  for (const draft of drafts) {
    try {
      const definition = define(drafts, definitions, outside);
      definitions.push(definition);
      checkCounts(definitions, definition);
    } catch (error) {
      throw error instanceof Mistake ? errorAt(draft, error) : error;
    }
  }
  return definitions;
}
