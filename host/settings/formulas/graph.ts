// What the formulas mean on each timeframe, as nodes that equal subformulas share. A node's key follows from all that it
// reads and from nothing else, so it also names the node's state in snapshots. Changing a key's form loses that state.
import { Column, Op } from "../../../assembly/layout.js";
import type { Definition } from "./definitions.js";
import type { Formula } from "./formula.js";
import { KINDS } from "./vocabulary.js";

export type Node = { key: string } & (
  | { kind: "constant"; value: number }
  | { kind: "field"; column: Column }
  | { kind: "apply"; op: Op; args: Node[] }
  /** It has no inputs if it reads the bar itself. */
  | { kind: "indicator"; name: string; inputs: Node[]; args: number[] }
  | { kind: "output"; of: Node; output: number }
  | { kind: "past"; of: Node; bars: number }
  /** `of` belongs to the larger timeframe. */
  | { kind: "larger"; of: Node; timeframe: number }
  /** An entry that reads itself. Only through a past can `of` lead back here. */
  | { kind: "own"; of?: Node }
);

/** One of a symbol's series. */
export interface SeriesKind {
  name: string;
  cut: "timed" | "activity" | "input";
}

export const ABSENT: Node = { key: "absent", kind: "constant", value: Number.NaN };

const LONGEST_PLAIN_KEY_CHARS = 64;
const FNV_OFFSET = 0x6c62272e07bb014262b821756295c58dn;
const FNV_PRIME = 0x1000000000000000000013bn;

/** Named entries could double a key's length with each line, so a long one is replaced by its 128-bit FNV-1a hash. */
function keyOf(name: string, ...parts: (Node | number | string)[]): string {
  const text = `${name}(${parts.map((part) => (typeof part === "object" ? part.key : part))})`;
  if (text.length <= LONGEST_PLAIN_KEY_CHARS) return text;
  let hash = FNV_OFFSET;
  for (let at = 0; at < text.length; at++) hash = BigInt.asUintN(128, (hash ^ BigInt(text.charCodeAt(at))) * FNV_PRIME);
  return `#${hash.toString(36)}`;
}

export function runsOn({ limit }: Definition, series: SeriesKind): boolean {
  return limit === undefined || limit.name === series.name;
}

export class Graph {
  readonly #definitions: readonly Definition[];
  readonly #series: readonly SeriesKind[];
  /** Per series, as is the next. */
  readonly #nodes: Map<string, Node>[];
  readonly #entries: Map<Definition, Node[]>[];

  constructor(definitions: readonly Definition[], series: readonly SeriesKind[]) {
    this.#definitions = definitions;
    this.#series = series;
    this.#nodes = series.map(() => new Map());
    this.#entries = series.map(() => new Map());
    // In this order, all that an entry names is built before it, which keeps the recursion shallow.
    for (const [index, own] of [...series.entries()].reverse()) {
      for (const definition of definitions) if (runsOn(definition, own)) this.outputsOf(definition, index);
    }
  }

  /** A node for each of the entry's keys. */
  outputsOf(definition: Definition, series: number): Node[] {
    const entries = this.#entries[series] as Map<Definition, Node[]>;
    const build = () => definition.keys.map((_, output) => this.#build(definition.formula, series, output));
    if (entries.has(definition)) return entries.get(definition) as Node[];
    if (!definition.readsItself) return entries.set(definition, build()).get(definition) as Node[];
    // Its key must follow from its formula, which holds it. A first pass with a stand-in gives that key.
    entries.set(definition, [{ key: "own", kind: "own" }]);
    const own = this.#share(series, { key: keyOf("own", ...build()), kind: "own" });
    entries.set(definition, [own]);
    Object.assign(own, { of: build()[0] });
    return [own];
  }

  #share(series: number, node: Node): Node {
    const nodes = this.#nodes[series] as Map<string, Node>;
    if (!nodes.has(node.key)) nodes.set(node.key, node);
    return nodes.get(node.key) as Node;
  }

  #build(formula: Formula, series: number, output = 0): Node {
    switch (formula.kind) {
      case "constant":
        return this.#share(series, { key: `${formula.value}`, kind: "constant", value: formula.value });
      case "field":
        return this.#share(series, { key: formula.name, kind: "field", column: formula.column });
      case "apply": {
        const args = formula.args.map((arg) => this.#build(arg, series));
        return this.#share(series, { key: keyOf(Op[formula.op], ...args), kind: "apply", op: formula.op, args });
      }
      case "indicator":
        return this.#indicator(formula, series, output);
      case "entry": {
        const own = this.#series[series] as SeriesKind;
        const definition = this.#definitions.find((each) => each.lookup === formula.name && runsOn(each, own));
        return (definition && this.outputsOf(definition, series)[output]) ?? ABSENT;
      }
      case "pick":
        return this.#build(formula.of, series, formula.output);
      case "past":
        return this.#past(this.#build(formula.of, series, output), series, formula.bars);
      case "on":
        return this.#on(formula, series, output);
    }
  }

  #indicator(formula: Formula & { kind: "indicator" }, series: number, output: number): Node {
    const { name, args, outputs } = formula;
    const given = formula.inputs.map((input) => this.#build(input, series));
    const readsClose =
      KINDS.get(name)?.readsCloseByDefault && given[0]?.kind === "field" && given[0].column === Column.Close;
    const inputs = readsClose ? [] : given;
    // Without inputs it is never hashed: every format of snapshots has it under its plain key.
    const key = inputs.length === 0 ? `${name}(${args})` : keyOf(`${name} of`, ...inputs, ...args);
    const of = this.#share(series, { key, kind: "indicator", name, inputs, args });
    return outputs.length === 0
      ? of
      : this.#share(series, { key: keyOf("output", of, output), kind: "output", of, output });
  }

  #past(of: Node, series: number, bars: number): Node {
    return this.#share(series, { key: keyOf("past", of, bars), kind: "past", of, bars });
  }

  #on({ of: formula, timeframe: name }: Formula & { kind: "on" }, series: number, output: number): Node {
    const own = this.#series[series] as SeriesKind;
    // The newest bar that ended at or before this one's start is the one before it.
    if (own.name === name) return this.#past(this.#build(formula, series, output), series, 1);
    const timeframe = this.#series.findIndex((each) => each.name === name);
    // Input bars follow no watermark, so whether a larger bar were final for them would be a matter of chance.
    if (own.cut === "input" || (own.cut === "timed" && timeframe < series)) return ABSENT;
    const of = this.#build(formula, timeframe, output);
    return this.#share(series, { key: keyOf("larger", of, name), kind: "larger", of, timeframe });
  }
}
