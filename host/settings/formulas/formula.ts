// A formula whose names are resolved and whose arguments are checked. It is the same for every timeframe.
import type { Column, Op } from "../../../assembly/layout.js";

interface Facts {
  /** The names of its outputs, if it has several. */
  outputs: readonly string[];
  depth: number;
  /** The most periods and look-backs that lie one after another in it. */
  reachBars: number;
}

export type Formula = Facts &
  (
    | { kind: "constant"; value: number }
    | { kind: "field"; name: string; column: Column }
    | { kind: "apply"; op: Op; args: Formula[] }
    | { kind: "indicator"; name: string; inputs: Formula[]; args: number[] }
    /** The name is in lower case. */
    | { kind: "entry"; name: string }
    | { kind: "past"; of: Formula; bars: number }
    | { kind: "pick"; of: Formula; output: number }
    | { kind: "on"; of: Formula; timeframe: string }
  );

/** The facts of a formula that is made of these parts. */
export function above(parts: readonly Facts[], ownBars = 0, outputs: readonly string[] = []): Facts {
  return {
    outputs,
    depth: 1 + Math.max(0, ...parts.map(({ depth }) => depth)),
    reachBars: ownBars + Math.max(0, ...parts.map(({ reachBars }) => reachBars)),
  };
}

export function constant(value: number): Formula {
  return { ...above([]), kind: "constant", value };
}

export function field(name: string, column: Column): Formula {
  return { ...above([]), kind: "field", name, column };
}

export function apply(op: Op, ...args: Formula[]): Formula {
  return { ...above(args), kind: "apply", op, args };
}
