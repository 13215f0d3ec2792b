// `npm run simulate`: the crash simulator, with `--seeds N` from `--first N`, or with one `--seed N` and its trace.
import { parseArgs } from "node:util";
import { runNode } from "./run.js";

const { values } = parseArgs({
  options: {
    seeds: { type: "string", default: "2000" },
    first: { type: "string", default: "1" },
    seed: { type: "string" },
  },
});
const [first, count] = values.seed === undefined ? [values.first, values.seeds] : [values.seed, "1"];
if (![first, count].every((text) => /^[1-9]\d{0,8}$/.test(text))) {
  process.stderr.write("--seeds, --first and --seed take whole numbers from 1\n");
  process.exit(2);
}
Object.assign(process.env, { FIRST_SEED: first, SEED_COUNT: count });
runNode(["scripts/build-core.js"]);
runNode(["node_modules/vitest/vitest.mjs", "run", "--project=unit", "test/simulation/seeds.test.ts"]);
