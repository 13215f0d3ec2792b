// `npm run fuzz`: the fuzzer for `--seconds N` in all, from `--seed N` on, on every target or on one `--target NAME`.
import { parseArgs } from "node:util";
import { runNode } from "./run.js";

const { values } = parseArgs({
  options: {
    seconds: { type: "string", default: "300" },
    seed: { type: "string", default: String(Date.now() % 1e9) },
    target: { type: "string", default: "" },
  },
});
if (![values.seconds, values.seed].every((text) => /^\d{1,9}$/.test(text))) {
  process.stderr.write("--seconds and --seed take whole numbers\n");
  process.exit(2);
}
Object.assign(process.env, { FUZZ_SECONDS: values.seconds, FUZZ_SEED: values.seed, FUZZ_TARGET: values.target });
runNode(["scripts/build-core.js"]);
runNode(["node_modules/vitest/vitest.mjs", "run", "--project=unit", "test/fuzz/fuzz.test.ts"]);
