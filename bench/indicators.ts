// The cost of a bar with one indicator, at a short and a long period: npm run build && npx tsx bench/indicators.ts [BARS]
import { CATALOGUE } from "../host/settings/generated/catalogue.js";
import { createEngine } from "./library.js";

const PERIODS = [10, 2000];
const ROUNDS = 3;
const START_MS = Date.parse("2024-01-01T00:00:00Z");
const bars = Number(process.argv[2] ?? 200_000);

const tape = Buffer.from(
  Array.from({ length: bars }, (_, second) => {
    const p = (100 + 5 * Math.sin(second / 900) + Math.sin(second * second) / 4).toFixed(2);
    return `{"T":"t","S":"A","p":${p},"s":100,"t":"${new Date(START_MS + second * 1000).toISOString()}"}\n`;
  }).join(""),
);

/** The best of a few rounds, from the trade's text to the signal's values. */
function nsPerBar(indicators: string[]): number {
  let bestMs = Number.POSITIVE_INFINITY;
  for (let round = 0; round < ROUNDS; round++) {
    const engine = createEngine({ indicators });
    const startMs = performance.now();
    engine.write(tape);
    engine.end();
    bestMs = Math.min(bestMs, performance.now() - startMs);
    if (engine.counts.signals !== bars) throw new Error(`${engine.counts.signals} signals for ${bars} bars`);
  }
  return Math.round((bestMs * 1e6) / bars);
}

const rows = CATALOGUE.map(({ name, parameters }) => {
  const costs = PERIODS.map((period) => {
    const args = parameters.map(({ least }) => (least ? period : 0.2));
    return [`period ${period}`, nsPerBar([`${name}(${args})`])];
  });
  return [name, Object.fromEntries(costs)];
});
console.log(`Nanoseconds per bar, of which ${nsPerBar([])} are spent without any indicator`);
console.table(Object.fromEntries(rows));
