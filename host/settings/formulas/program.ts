// Puts one timeframe's nodes in an order in which they can run, and gives each value a register.
import { Column, MAX_INDICATOR_OUTPUTS, MAX_STEPS, Op, RESULT_VALUES } from "../../../assembly/layout.js";
import { periodsOf } from "./calls.js";
import type { Node } from "./graph.js";
import { MAX_REMEMBERED_BARS } from "./limits.js";
import { KINDS, type Kind } from "./vocabulary.js";

/** As `Op` describes it. The target and the operands are registers. */
export interface Instruction {
  op: Op;
  target?: number;
  operands?: number[];
  n?: number;
  m?: number;
  indicator?: { name: string; args: number[] };
  /** For one that remembers anything. */
  key?: string;
}

/** The registers below this are the values of the core's current result. */
export const FIRST_SCRATCH_REGISTER = RESULT_VALUES + MAX_INDICATOR_OUTPUTS;

/** What the programs of all timeframes have in common. */
export interface Linker {
  /** The first value of each scratch register. */
  scratch: number[];
  /** Has the larger timeframe share a node, and returns the value's number. */
  share(timeframe: number, node: Node): number;
}

export class Program {
  readonly #instructions: Instruction[] = [];
  readonly #linker: Linker;
  readonly #registers = new Map<Node, number>();
  /** The nodes that are to write straight to the result. */
  readonly #resultRegisters = new Map<Node, number>();
  readonly #shared = new Map<Node, number>();
  readonly #recalls: { of: Node; n: number; m: number }[] = [];
  #rememberedBars = 0;
  #readsBar = false;

  constructor(linker: Linker) {
    this.#linker = linker;
  }

  get instructions(): readonly Instruction[] {
    return this.#instructions;
  }

  /** Says which limit it is past, if any. */
  get excess(): string | undefined {
    if (this.#instructions.length > MAX_STEPS) return `the formulas take more steps than the limit of ${MAX_STEPS}`;
    if (this.#rememberedBars <= MAX_REMEMBERED_BARS) return undefined;
    return `the periods and look-backs add up to more than the limit of ${MAX_REMEMBERED_BARS}`;
  }

  /** Fills outputs of the result from `first` on. */
  addOutputs(nodes: readonly Node[], first: number): void {
    const [head] = nodes;
    const register = RESULT_VALUES + first;
    const isWhole = head?.kind === "output" && nodes.length === outputsOf(head.of);
    if (head) this.#resultRegisters.set(isWhole ? head.of : head, register);
    for (const [index, node] of nodes.entries()) {
      const found = this.#compute(node);
      if (found !== register + index)
        this.#instructions.push({ op: Op.Copy, target: register + index, operands: [found] });
    }
    this.#remember();
  }

  addAlert(node: Node, n: number, name: string): void {
    this.#instructions.push({ op: Op.Alert, operands: [this.#compute(node)], n, key: `alert ${name} ${node.key}` });
    this.#remember();
  }

  share(node: Node): number {
    const known = this.#shared.get(node);
    if (known !== undefined) return known;
    const n = this.#shared.size;
    this.#shared.set(node, n);
    this.#instructions.push({ op: Op.Share, operands: [this.#compute(node)], n, key: `share ${node.key}` });
    this.#remember();
    return n;
  }

  /** Only now are the values known that the formula's pasts will need, since they may follow from the formula itself. */
  #remember(): void {
    for (let recall = this.#recalls.pop(); recall; recall = this.#recalls.pop()) {
      const { of, n, m } = recall;
      this.#instructions.push({ op: Op.Remember, operands: [this.#compute(of)], n, m });
    }
  }

  #compute(node: Node): number {
    const register = this.#registers.get(node) ?? this.#computeAnew(node);
    this.#registers.set(node, register);
    return register;
  }

  #computeAnew(node: Node): number {
    const { key } = node;
    switch (node.kind) {
      case "constant":
        return FIRST_SCRATCH_REGISTER + this.#linker.scratch.push(node.value) - 1;
      case "field":
        if (node.column < Column.Macd && !this.#readsBar) this.#instructions.push({ op: Op.ReadBar });
        this.#readsBar ||= node.column < Column.Macd;
        return node.column;
      case "own":
        return this.#compute(node.of as Node);
      case "output":
        return this.#compute(node.of) + node.output;
      case "apply": {
        const remembers = node.op === Op.Crossover || node.op === Op.BarsSince;
        return this.#add(node, {
          op: node.op,
          operands: node.args.map((arg) => this.#compute(arg)),
          ...(remembers && { key }),
        });
      }
      case "indicator": {
        const { name, args, inputs } = node;
        const operands = inputs.map((input) => this.#compute(input));
        const op = inputs.length === 0 ? Op.Indicator : Op.IndicatorOf;
        this.#rememberedBars += periodsOf(KINDS.get(name) as Kind, args);
        return this.#add(node, { op, operands, n: outputsOf(node), indicator: { name, args }, key });
      }
      case "past":
        this.#rememberedBars += node.bars;
        this.#recalls.push({ of: node.of, n: node.bars, m: this.#instructions.length });
        return this.#add(node, { op: Op.Recall, n: node.bars, key });
      case "larger":
        return this.#add(node, { op: Op.Larger, n: this.#linker.share(node.timeframe, node.of), m: node.timeframe });
    }
  }

  #add(node: Node, instruction: Instruction): number {
    const { scratch } = this.#linker;
    const target = this.#resultRegisters.get(node) ?? FIRST_SCRATCH_REGISTER + scratch.length;
    if (target >= FIRST_SCRATCH_REGISTER) scratch.push(...new Array<number>(outputsOf(node)).fill(Number.NaN));
    this.#instructions.push({ ...instruction, target });
    return target;
  }
}

function outputsOf(node: Node): number {
  return (node.kind === "indicator" && KINDS.get(node.name)?.outputs.length) || 1;
}
