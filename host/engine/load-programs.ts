// Hands the compiled formulas to the core.
import type { Compiled } from "../settings/formulas/compile.js";
import { FIRST_SCRATCH_REGISTER } from "../settings/formulas/program.js";
import { CATALOGUE } from "../settings/generated/catalogue.js";
import type { Wasm } from "./wasm.js";

/** Call after the timeframes are configured. */
export function loadPrograms(wasm: Wasm, { programs, scratch, indicatorKeys, alertNames }: Compiled): void {
  const { exports } = wasm;
  const scratchAt = exports.allocate(scratch.length * 8) >>> 0;
  new Float64Array(wasm.bytes.buffer, scratchAt, scratch.length).set(scratch);
  const addressOf = (register = 0) =>
    register < FIRST_SCRATCH_REGISTER
      ? exports.valuesAddress.value + register * 8
      : scratchAt + (register - FIRST_SCRATCH_REGISTER) * 8;
  for (const [timeframe, instructions] of programs.entries()) {
    for (const { op, target, operands = [], n = 0, m = 0, indicator, key } of instructions) {
      const [first, second = first, third] = operands;
      exports.addInstruction(
        timeframe,
        op,
        addressOf(target),
        addressOf(first),
        addressOf(second),
        addressOf(third),
        n,
        m,
      );
      if (indicator) {
        const [a = 0, b = 0, c = 0, d = 0] = indicator.args;
        const kind = CATALOGUE.findIndex(({ name }) => name === indicator.name);
        exports.setIndicator(kind, a, b, c, d);
      }
      if (key !== undefined) exports.keepUnderKey(timeframe, ...wasm.storeText(key));
    }
  }
  for (const key of indicatorKeys) exports.nameIndicatorOutput(...wasm.storeText(key));
  for (const [alert, name] of alertNames.entries()) exports.nameAlert(alert, ...wasm.storeText(name));
}
