// npm run bench:files: whether `replay` stays linear in time and bounded in memory, sorted or not.
import { spawnSync } from "node:child_process";
import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { COMMAND, inScratchFolder } from "./processes.js";

const TELL_PEAK = "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";
const START_MS = Date.UTC(2025, 2, 3);
const ROWS_PER_WRITE = 10_000;
/** Shares no factor with the row counts, so that stepping by it visits every row. */
const SHUFFLE_STRIDE = 618_033;

const plain = (row: number) => `S${row % 100},${START_MS + row},${100 + (row % 997) / 100},${1 + (row % 50)}\n`;
const european = (row: number) => plain(row).replaceAll(",", ";").replace(".", ",");

const CASES = {
  "in order": { stride: 1, header: "symbol,time,price,size\n", spell: plain },
  shuffled: { stride: SHUFFLE_STRIDE, header: "symbol,time,price,size\n", spell: plain },
  "shuffled, decimal commas": { stride: SHUFFLE_STRIDE, header: "Symbol;Time;Price;Size\n", spell: european },
};

function measure(path: string, rows: number, { stride, header, spell }: (typeof CASES)["shuffled"]) {
  const file = openSync(path, "w");
  writeSync(file, header);
  for (let first = 0; first < rows; first += ROWS_PER_WRITE) {
    writeSync(file, Array.from({ length: ROWS_PER_WRITE }, (_, at) => spell(((first + at) * stride) % rows)).join(""));
  }
  closeSync(file);
  const startedMs = performance.now();
  const { stderr } = spawnSync(process.execPath, ["--import", TELL_PEAK, COMMAND, "replay", path], {
    env: {},
    stdio: ["ignore", "ignore", "pipe"],
    encoding: "utf8",
  });
  if (!stderr.includes(`${(rows / 10).toLocaleString("en-US")} signals`)) throw new Error(stderr);
  return { seconds: (performance.now() - startedMs) / 1000, peakMb: Number(/peak (\d+)/.exec(stderr)?.[1]) / 976.5625 };
}

await inScratchFolder(async (folder) => {
  for (const [name, form] of Object.entries(CASES)) {
    const path = join(folder, "trades.csv");
    const [small, large] = [measure(path, 1e6, form), measure(path, 1e7, form)];
    const figures = [small, large].map(({ seconds, peakMb }) => `${seconds.toFixed(1)} s in ${peakMb.toFixed(0)} MB`);
    console.log(`${name}: 1 million rows ${figures[0]}; 10 million ${figures[1]}`);
  }
});
