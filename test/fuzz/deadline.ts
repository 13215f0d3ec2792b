import { createContext, Script } from "node:vm";

const context = createContext();
const call = new Script("work()");

/** Interrupts synchronous work that hangs, in WebAssembly or a regular expression too, which a test's timeout cannot. */
export function withinTime<Result>(limitMs: number, work: () => Result): Result {
  context.work = work;
  return call.runInContext(context, { timeout: limitMs });
}
