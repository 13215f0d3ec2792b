// The same two million trades in other formats, beside clean CSV.
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { type Finding, type Row, rounded } from "../finding.js";
import { COMMAND, generated, inScratchFolder, runNode } from "../processes.js";
import { mediansInTurnMs } from "../timing.js";

const TAPE_SECONDS = 1200;
const TYPES =
  "{timestamp: 'TIMESTAMP_NS', symbol: 'VARCHAR', price: 'DOUBLE', size: 'DOUBLE', id: 'BIGINT', exchange: 'VARCHAR'}";
const IN_GERMAN = `strftime(timestamp, '%d.%m.%Y %H:%M:%S,%n') AS Zeit, symbol AS Symbol,
  replace(price::VARCHAR, '.', ',') AS Kurs, size::BIGINT AS Menge, id, exchange`;

/** DuckDB writes each, Parquet with its defaults but for the codec. */
const FORMATS = {
  parquet: { work: "Parquet", select: "*", options: "FORMAT parquet", targets: { mustReach: 1, aim: 0.5 } },
  zstd: { work: "Parquet with zstd", select: "*", options: "FORMAT parquet, COMPRESSION zstd", targets: {} },
  tolerant: {
    work: "CSV in German spelling",
    select: IN_GERMAN,
    options: "DELIMITER ';'",
    targets: { mustReach: 1.5 },
  },
};

async function signalsDigest(path: string, folder: string): Promise<string> {
  const [output, hash] = [join(folder, "signals.jsonl"), createHash("sha256")];
  runNode([COMMAND, "replay", path], output);
  for await (const chunk of createReadStream(output)) hash.update(chunk);
  return hash.digest("hex");
}

export const formats: Row = ({ scale, passes }) =>
  inScratchFolder(async (folder) => {
    const clean = generated(folder, "csv", TAPE_SECONDS * scale);
    const expected = await signalsDigest(clean, folder);
    const instance = await DuckDBInstance.create();
    const connection = await instance.connect();
    const findings: Finding[] = [];
    for (const [id, { work, select, options, targets }] of Object.entries(FORMATS)) {
      const path = join(folder, id);
      await connection.run(
        `COPY (SELECT ${select} FROM read_csv($clean, header = true, columns = ${TYPES})) TO '${path}' (${options})`,
        { clean },
      );
      if ((await signalsDigest(path, folder)) !== expected)
        throw new Error(`${work} gives other signals than clean CSV`);
      const figures = mediansInTurnMs(3 * passes, {
        otherMs: () => runNode([COMMAND, "replay", path]),
        cleanMs: () => runNode([COMMAND, "replay", clean]),
      });
      findings.push({
        id: `replay-${id}`,
        work: `replay of ${work}, time beside clean CSV`,
        value: figures.otherMs / figures.cleanMs,
        unit: "x",
        better: "lower",
        ...targets,
        summary: `${rounded(figures.otherMs / 1000)} s, clean CSV ${rounded(figures.cleanMs / 1000)} s`,
        figures,
      });
    }
    connection.closeSync();
    instance.closeSync();
    return findings;
  });
