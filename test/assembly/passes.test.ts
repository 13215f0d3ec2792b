// The passes of scripts/core/ change no result and no order of effects. V8 runs each function as it was, too.
import binaryen from "assemblyscript/binaryen";
import { expect, test } from "vitest";
import { poolConstants } from "../../scripts/core/pool-constants.js";
import { parse, print } from "../../scripts/core/s-expression.js";
import { threadJumps } from "../../scripts/core/thread-jumps.js";
import { Random, seeds } from "../support/random.js";

function randomModule(random) {
  let labels = 0;
  const note = () => `(call $note (i32.const ${random.below(1000)}))`;
  const leaf = () =>
    random.pick([
      `(i32.const ${random.below(3)})`,
      `(i32.and (local.get 0) (i32.const ${1 << random.below(6)}))`,
      "(local.get 1)",
    ]);
  function value(depth) {
    if (depth === 0) return leaf();
    const [inner, label] = [() => value(random.below(depth)), `$l${labels++}`];
    return random.pick([
      () => `(if (result i32) ${inner()} (then ${note()} ${inner()}) (else ${inner()}))`,
      () => `(i32.eqz ${inner()})`,
      () => `(select ${inner()} ${inner()} ${inner()})`,
      () => `(local.tee 1 ${inner()})`,
      () => `(block ${label} (result i32) (if ${inner()} (then ${note()} (br ${label} ${inner()}))) ${inner()})`,
      () => `(block ${label} (result i32) (drop (br_if ${label} ${inner()} ${inner()})) ${note()} ${inner()})`,
      () => `(block (result i32) (block ${label} (br_if ${label} ${inner()}) ${note()}) ${inner()})`,
      () => `(block (result i32) (if ${inner()} (then ${note()}) (else ${note()})) ${inner()})`,
      () => `(i32x4.extract_lane ${random.below(4)} (v128.const i32x4 0 ${random.below(3)} 0xffffffff 1))`,
    ])();
  }
  const body = `(if (result i32) ${value(7)} (then ${value(6)}) (else ${value(6)}))`;
  return `(module (import "host" "note" (func $note (param i32))) (memory 1) (func (export "run") (param i32) (result i32) (local i32) ${body}))`;
}

function traceOf(text) {
  const module = binaryen.parseText(text);
  module.setFeatures(binaryen.Features.SIMD128);
  const trace = [];
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(module.emitBinary()), {
    host: { note: (mark) => trace.push(mark) },
  });
  for (let bits = 0; bits < 64; bits++) trace.push(`= ${exports.run(bits)}`);
  return trace;
}

test.each(seeds(4))("random conditions give the same (seed %i)", (seed) => {
  const random = new Random(seed);
  const texts = Array.from({ length: 150 }, () => randomModule(random));
  const tuned = texts.map((text) => print(poolConstants(threadJumps(parse(text)))));
  expect(tuned.join()).toMatch(/\$thread.*v128\.load/);
  expect(tuned.map(traceOf)).toEqual(texts.map(traceOf));
});
