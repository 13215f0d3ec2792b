import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { DuckDBInstance } from "@duckdb/node-api";
import { type Finding, type Row, type RowOptions, rounded, whole } from "../finding.js";
import { COMMAND, generated, inScratchFolder, runNode } from "../processes.js";
import { mediansInTurnMs } from "../timing.js";

const PEER = fileURLToPath(new URL("../peers/duckdb-bars.js", import.meta.url));
/** Of the standard tape: two million trades, ten times as many, and a million envelopes. */
const TAPES = {
  csv: { format: "csv", seconds: 1200 },
  "large-csv": { format: "csv", seconds: 12_000 },
  jsonl: { format: "jsonl", seconds: 200 },
} as const;

async function compareBars(ours: string, theirs: string): Promise<{ bars: number; trades: number }> {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const reader = await connection.runAndReadAll(
    `SELECT count(*), sum(a.count), count(*) FILTER (
       (a.o = b.o AND a.h = b.h AND a.l = b.l AND a.c = b.c AND a.v = b.v AND a.count = b.count
         AND abs(a.vwap - b.vwap) <= 1e-9 * a.vwap) IS NOT TRUE)
     FROM read_csv($ours) a FULL JOIN read_csv($theirs) b USING (symbol, seq)`,
    { ours, theirs },
  );
  const [bars = 0, trades = 0, differing] = reader.getRows()[0]?.map(Number) ?? [];
  connection.closeSync();
  instance.closeSync();
  if (bars === 0 || differing !== 0) throw new Error(`${differing} of ${bars} bars differ from DuckDB's`);
  return { bars, trades };
}

async function measure(name: keyof typeof TAPES, folder: string, { scale, passes }: RowOptions): Promise<Finding> {
  const { format, seconds } = TAPES[name];
  const [tape, ours, theirs] = [
    generated(folder, format, seconds * scale),
    join(folder, "ours.csv"),
    join(folder, "theirs.csv"),
  ];
  runNode([COMMAND, "replay", tape, "--print", "bars", "--format", "csv"], ours);
  runNode([PEER, format, tape], theirs);
  const { bars, trades } = await compareBars(ours, theirs);
  const { tidemarkMs, duckDbMs } = mediansInTurnMs(name === "large-csv" ? passes : 3 * passes, {
    tidemarkMs: () => runNode([COMMAND, "replay", tape]),
    duckDbMs: () => runNode([PEER, format, tape]),
  });
  return {
    id: `replay-${name}`,
    work: `replay of ${name.replace("-", " ").replace(format, format.toUpperCase())} to signals, beside DuckDB to bars`,
    value: duckDbMs / tidemarkMs,
    unit: "x",
    better: "higher",
    mustReach: 1.3,
    aim: 2,
    summary: `${rounded(tidemarkMs / 1000)} s, DuckDB ${rounded(duckDbMs / 1000)} s; ${whole(trades)} trades, ${whole(bars)} bars`,
    figures: { trades, bars, tidemarkMs, duckDbMs },
  };
}

export const replay =
  (name: keyof typeof TAPES): Row =>
  (options) =>
    inScratchFolder(async (folder) => [await measure(name, folder, options)]);
