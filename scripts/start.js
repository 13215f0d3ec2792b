// `npm start`: from a fresh clone to signals on the screen, without a compiler or a server.
import { mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { installPackages } from "./install.js";
import { runNode } from "./run.js";

const TIDEMARK = "dist/host/cli/main.js";
const GENERATE = ["generate", "--symbols", "100", "--rate", "5000", "--duration", "120"];
const SHOWN_SIGNALS = 8;

/** @typedef {import("../host/index.js").Signal} Signal */

/** @type {Record<string, (signal: Signal) => string | undefined>} */
const COLUMNS = {
  time: ({ event_ts }) => event_ts.slice(11, 19),
  symbol: ({ symbol }) => symbol,
  "EMA 12": ({ ema }) => ema.ema12.toFixed(2),
  MACD: ({ macd }) => macd.macd.toFixed(4),
  RSI: ({ rsi14 }) => rsi14?.toFixed(1),
  "Bollinger bands": ({ boll }) => (boll ? `${boll.lower.toFixed(2)} - ${boll.upper.toFixed(2)}` : undefined),
  VWAP: ({ vwap }) => vwap?.session.toFixed(2),
  spread: ({ imbalance }) => imbalance?.spread.toFixed(2),
};

/** @param {Signal[]} signals */
function printTable(signals) {
  const columns = Object.entries(COLUMNS).map(([heading, cellOf]) => {
    const cells = [heading, ...signals.map((signal) => cellOf(signal) ?? "-")];
    const width = Math.max(...cells.map((cell) => cell.length));
    return cells.map((cell) => cell.padStart(width));
  });
  for (let row = 0; row <= signals.length; row++) console.log(columns.map((cells) => cells[row]).join("   "));
}

installPackages();
runNode(["scripts/build.js"]);

const directory = mkdtempSync(join(tmpdir(), "tidemark-start-"));
process.once("exit", () => rmSync(directory, { recursive: true, force: true }));
process.once("SIGINT", () => process.exit(130));
const [market, output] = [join(directory, "market.jsonl"), join(directory, "signals.jsonl")];

console.log(`\n$ tidemark ${GENERATE.join(" ")} > market.jsonl`);
runNode([TIDEMARK, ...GENERATE], openSync(market, "w"));
console.log("$ tidemark replay market.jsonl > signals.jsonl");
runNode([TIDEMARK, "replay", market], openSync(output, "w"));

console.log("\nThe last signals:\n");
const lines = readFileSync(output, "utf8").trimEnd().split("\n");
printTable(lines.slice(-SHOWN_SIGNALS).map((line) => JSON.parse(line)));
console.log("\nFor a file of your own: npx tidemark replay FILE");
