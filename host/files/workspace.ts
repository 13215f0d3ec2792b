// One instance of the core's module that all files share, for the functions of assembly/rewrite/.
import { Wasm } from "../engine/wasm.js";

let shared: Wasm | undefined;
let scratch = { at: 0, sizeBytes: 0 };

export function workspace(): Wasm {
  shared ??= new Wasm();
  return shared;
}

/** The address of memory that is the caller's until the next call. */
export function scratchSpace(sizeBytes: number): number {
  const { exports } = workspace();
  if (sizeBytes > scratch.sizeBytes) {
    exports.free(scratch.at);
    scratch = { at: exports.allocate(sizeBytes) >>> 0, sizeBytes };
  }
  return scratch.at;
}
