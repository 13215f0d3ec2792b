// Prints the time and memory that one limit of the kinds of bar takes. In a process with other work, the collector
// frees as much as this allocates, and the growth reads as nothing.
import { createEngine } from "./library.js";

const BURST_TRADES = 10_000_000;
const BATCH_ROWS = 100_000;
const START_NS = 1_700_000_000_000_000_000n;

function burst() {
  const engine = createEngine({ timeframes: "volume(1000)" });
  const symbolId = new Uint32Array(BATCH_ROWS).fill(engine.symbolId("A"));
  const ones = new Float64Array(BATCH_ROWS).fill(1);
  const timeNs = new BigInt64Array(BATCH_ROWS);
  for (let first = 0; first < BURST_TRADES; first += BATCH_ROWS) {
    engine.writeColumns({ symbolId, timeNs: timeNs.fill(START_NS + BigInt(first)), price: ones, size: ones });
  }
  return engine;
}

function gap() {
  const engine = createEngine({ timeframes: "100ms", fill: "previous" });
  for (const time of ["2015-01-01T00:00:00Z", "2025-01-01T00:00:00Z"]) {
    for (let symbol = 0; symbol < 500; symbol++) engine.trade({ symbol: `S${symbol}`, time, price: 1, size: 1 });
  }
  return engine;
}

const [beforeBytes, startMs] = [process.memoryUsage.rss(), performance.now()];
const engine = process.argv[2] === "burst" ? burst() : gap();
engine.end();
const [tookMs, grownBytes] = [performance.now() - startMs, process.memoryUsage.rss() - beforeBytes];
console.log(JSON.stringify({ tookMs, grownBytes, bars: engine.counts.bars, trades: engine.counts.accepted }));
