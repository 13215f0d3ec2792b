import { execFileSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { DuckDBInstance } from "@duckdb/node-api";
import { type Finding, type Row, type RowOptions, rounded, whole } from "../finding.js";
import { mediansInTurnMs } from "../timing.js";

const COMMAND = fileURLToPath(new URL("../../dist/host/cli/main.js", import.meta.url));
const PEER = fileURLToPath(new URL("../peers/duckdb-bars.js", import.meta.url));
/** Five million trades, and a million envelopes. */
const TAPE_SECONDS = { csv: 3000, jsonl: 200 };

/** Without a path, the output is written and discarded, so that no disk is measured. */
function runNode(args: string[], outputPath?: string): void {
  const output = outputPath ? openSync(outputPath, "w") : "ignore";
  try {
    execFileSync(process.execPath, args, { env: {}, stdio: ["ignore", output, "pipe"] });
  } finally {
    if (output !== "ignore") closeSync(output);
  }
}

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

async function measure(format: "csv" | "jsonl", folder: string, { scale, passes }: RowOptions): Promise<Finding> {
  const [tape, ours, theirs] = [join(folder, `tape.${format}`), join(folder, "ours.csv"), join(folder, "theirs.csv")];
  runNode([COMMAND, "generate", "--format", format, "--duration", `${Math.ceil(TAPE_SECONDS[format] * scale)}`], tape);
  runNode([COMMAND, "replay", tape, "--print", "bars", "--format", "csv"], ours);
  runNode([PEER, format, tape], theirs);
  const { bars, trades } = await compareBars(ours, theirs);
  const { tidemarkMs, duckDbMs } = mediansInTurnMs(passes, {
    tidemarkMs: () => runNode([COMMAND, "replay", tape]),
    duckDbMs: () => runNode([PEER, format, tape]),
  });
  return {
    id: `replay-${format}`,
    work: `replay of ${format.toUpperCase()} to signals, beside DuckDB to bars`,
    value: duckDbMs / tidemarkMs,
    unit: "x",
    better: "higher",
    mustReach: 1,
    aim: 2,
    summary: `${rounded(tidemarkMs / 1000)} s, DuckDB ${rounded(duckDbMs / 1000)} s; ${whole(trades)} trades, ${whole(bars)} bars`,
    figures: { trades, bars, tidemarkMs, duckDbMs },
  };
}

export const replay =
  (format: "csv" | "jsonl"): Row =>
  async (options) => {
    const folder = mkdtempSync(join(tmpdir(), "tidemark-bench-"));
    try {
      return [await measure(format, folder, options)];
    } finally {
      rmSync(folder, { recursive: true });
    }
  };
