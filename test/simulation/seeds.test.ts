import { expect, test } from "vitest";
import { randomWorld, scenarioOf, simulate } from "./scenarios.js";

const first = Number(process.env.FIRST_SEED ?? 1);
const count = Number(process.env.SEED_COUNT ?? 200);

for (let seed = first; seed < first + count; seed++) {
  test(`seed ${seed}: ${scenarioOf(seed).name}`, async () => {
    const world = randomWorld(seed);
    try {
      await simulate(seed, world);
    } catch (error) {
      (error as Error).message += `\nTo see it again, with all that happened: npm run simulate -- --seed ${seed}`;
      throw error;
    } finally {
      if (count === 1) process.stdout.write(`${JSON.stringify(world.options)}\n${world.trace.join("\n")}\n`);
    }
  });
}

test("a seed gives the same run every time", async () => {
  const worlds = [randomWorld(first), randomWorld(first)];
  for (const world of worlds) await simulate(first, world).catch(() => {});
  const [once, again] = worlds.map((world) => ({ steps: world.trace.length, published: world.published() }));
  expect(again).toEqual(once);
});
