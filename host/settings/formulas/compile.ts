// From the settings' lists to a program for each of a symbol's series.

import { isActivity, timeframeName } from "../timeframes.js";
import {
  type Definition,
  definitionsOf,
  errorAt,
  type FormulaSettings,
  keysOf,
  type NameOf,
  wholeOf,
} from "./definitions.js";
import { ABSENT, Graph, runsOn, type SeriesKind } from "./graph.js";
import { outputKeys } from "./lists.js";
import { Mistake } from "./mistake.js";
import { type Instruction, type Linker, Program } from "./program.js";

export interface Compiled {
  definitions: readonly Definition[];
  /** In the order of their columns. */
  indicatorKeys: readonly string[];
  /** The key for each other spelling of one. */
  aliases: ReadonlyMap<string, string>;
  alertNames: readonly string[];
  /** For the configured timeframes, then for input bars. */
  programs: (readonly Instruction[])[];
  /** The first value of each scratch register. */
  scratch: number[];
}

function seriesOf({ timeframes, inputBarSize }: FormulaSettings): SeriesKind[] {
  const configured = timeframes.map(
    (each): SeriesKind => ({ name: timeframeName(each), cut: isActivity(each) ? "activity" : "timed" }),
  );
  return [...configured, { name: timeframeName(inputBarSize), cut: "input" }];
}

function aliasesOf(definitions: readonly Definition[], indicatorKeys: readonly string[]): Map<string, string> {
  const pairs = definitions.flatMap(({ isAlert, spellings, formula, keys }) =>
    (isAlert ? [] : spellings).flatMap((spelling) =>
      outputKeys(spelling, formula.outputs).map((alias, output) => [alias, keys[output] ?? ""] as const),
    ),
  );
  return new Map(pairs.filter(([alias]) => !indicatorKeys.includes(alias)));
}

/** Throws a `SettingError` that marks the first mistake. */
export function compile(settings: FormulaSettings, nameOf?: NameOf): Compiled {
  const definitions = definitionsOf(settings, nameOf);
  const [indicatorKeys, alertNames] = [keysOf(definitions, false), keysOf(definitions, true)];
  const series = seriesOf(settings);
  const graph = new Graph(definitions, series);
  const linker: Linker = { scratch: [], share: (timeframe, node) => (programs[timeframe] as Program).share(node) };
  const programs = series.map(() => new Program(linker));
  const filledKeys = series.map(() => new Set<string>());

  function add(definition: Definition, index: number): void {
    const [program, filled] = [programs[index] as Program, filledKeys[index] as Set<string>];
    const runs = (each: Definition) => runsOn(each, series[index] as SeriesKind);
    const { keys, isAlert } = definition;
    const [key = ""] = keys;
    if (
      !runs(definition) &&
      (isAlert || definitions.some((other) => other.lookup === definition.lookup && runs(other)))
    )
      return;
    const nodes = runs(definition) ? graph.outputsOf(definition, index) : keys.map(() => ABSENT);
    const isNew = (each: string) => !filled.has(`${isAlert} ${each}`);
    const first = indicatorKeys.indexOf(key);
    if (isAlert) {
      if (isNew(key)) program.addAlert(nodes[0] ?? ABSENT, alertNames.indexOf(key), key);
    } else if (keys.every((each, output) => isNew(each) && indicatorKeys[first + output] === each)) {
      program.addOutputs(nodes, first);
    } else {
      // Another entry has picked some of these outputs.
      for (const [output, each] of keys.entries()) {
        if (isNew(each)) program.addOutputs(nodes.slice(output, output + 1), indicatorKeys.indexOf(each));
      }
    }
    for (const each of keys) filled.add(`${isAlert} ${each}`);
  }

  for (const definition of definitions) {
    for (const index of series.keys()) add(definition, index);
    const excess = programs.find((program) => program.excess)?.excess;
    if (excess) throw errorAt(definition, new Mistake(wholeOf(definition), `from here on, ${excess}`));
  }
  const { scratch } = linker;
  return {
    definitions,
    indicatorKeys,
    aliases: aliasesOf(definitions, indicatorKeys),
    alertNames,
    programs: programs.map(({ instructions }) => instructions),
    scratch,
  };
}
