// Prints the memory of a process whose every symbol trades and is quoted each second, until all its windows are full.
// It is plain JavaScript so that no TypeScript loader counts toward the figure.
import { createEngine } from "./library.js";

const SYMBOLS = 10_000;
const SECONDS = 370;
const START_MS = Date.UTC(2025, 0, 6, 14, 30);

const names = Array.from({ length: SYMBOLS }, (_, index) => `S${index}`);
const engine = createEngine();
let peakRssBytes = 0;
// Sampled, because on Linux the kernel's own peak starts from the parent's.
const sample = () => {
  peakRssBytes = Math.max(peakRssBytes, process.memoryUsage.rss());
};
let outputBytes = 0;
engine.onEncoded("signal", "json", (bytes) => {
  outputBytes += bytes.length;
});

for (let second = 0; second < SECONDS; second++) {
  names.forEach((symbol, index) => {
    const time = START_MS + second * 1000 + Math.floor((index * 1000) / SYMBOLS);
    const cents = 2000 + index + ((second * 7 + index) % 23);
    engine.quote({ symbol, time, bidPrice: cents / 100, bidSize: 3, askPrice: (cents + 2) / 100, askSize: 5 });
    engine.trade({ symbol, time, price: cents / 100, size: 100, id: second + 1, venue: "V" });
  });
  sample();
}
engine.end();
sample();

const { accepted, signals } = engine.counts;
if (accepted !== 2 * SYMBOLS * SECONDS || signals !== SYMBOLS * SECONDS || outputBytes === 0) {
  throw new Error(`The engine did not do the whole job: ${JSON.stringify(engine.counts)}`);
}
console.log(JSON.stringify({ symbols: SYMBOLS, seconds: SECONDS, peakRssBytes }));
