// A few rounds of each target; scripts/fuzz.js sets the variables for a long run. A round depends on its seed alone.

import { expect, test, vi } from "vitest";
import { Random } from "../support/random.js";
import { withinTime } from "./deadline.js";
import { avro, messagePack } from "./targets/binary.js";
import { binaryEvents } from "./targets/binary-events.js";
import { csv } from "./targets/csv.js";
import { duplicates } from "./targets/duplicates.js";
import { formulas } from "./targets/formulas.js";
import { jsonDocuments, jsonFrames, jsonLines } from "./targets/json.js";
import { regularRows } from "./targets/regular-rows.js";
import { settings } from "./targets/settings.js";
import { damagedSnapshots, forgedSnapshots, largeSnapshots } from "./targets/snapshots.js";
import { numbers, times } from "./targets/text.js";

vi.mock("../../host/engine/generated/core-wasm.js", async () => {
  const { execFileSync } = await import("node:child_process");
  const { fileURLToPath } = await import("node:url");
  const [script, checked] = ["../../scripts/build-core.js", "../../build/core-checked.ts"].map((path) =>
    fileURLToPath(new URL(path, import.meta.url)),
  );
  execFileSync(process.execPath, [script, "--checked", "--out", checked]);
  return import(checked);
});

/** Each runs one round, and returns how many cases that was. */
const TARGETS: Record<string, (random: Random) => number | Promise<number>> = {
  jsonLines,
  jsonFrames,
  jsonDocuments,
  csv,
  regularRows,
  numbers,
  times,
  avro,
  messagePack,
  binaryEvents,
  duplicates,
  damagedSnapshots,
  forgedSnapshots,
  largeSnapshots,
  settings,
  formulas,
};
const SHORT_RUN_ROUNDS = 3;

const { FUZZ_SECONDS, FUZZ_SEED = "1", FUZZ_TARGET } = process.env;
const names = FUZZ_TARGET ? [FUZZ_TARGET] : Object.keys(TARGETS);
const shareMs = (Number(FUZZ_SECONDS ?? 0) * 1000) / names.length;

test.each(names)("%s", { timeout: shareMs + 120_000 }, async (name) => {
  expect(Object.keys(TARGETS)).toContain(name);
  const endMs = performance.now() + shareMs;
  let [seed, cases] = [Number(FUZZ_SEED), 0];
  do {
    try {
      cases += await withinTime(60_000, () => TARGETS[name](new Random(seed)));
    } catch (error) {
      console.error(`To repeat: npm run fuzz -- --target ${name} --seed ${seed} --seconds 0`);
      throw error;
    }
    seed++;
  } while (FUZZ_SECONDS ? performance.now() < endMs : seed <= SHORT_RUN_ROUNDS);
  if (FUZZ_SECONDS) process.stdout.write(`${name}: ${cases} cases, seeds ${FUZZ_SEED} to ${seed - 1}\n`);
});
