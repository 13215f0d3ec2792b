import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { type Row, whole } from "../finding.js";

const CHILD = fileURLToPath(new URL("../memory-child.js", import.meta.url));

/** In a process of its own, since this one holds tapes. */
export const memory: Row = () => {
  const figures: { symbols: number; seconds: number; peakRssBytes: number } = JSON.parse(
    execFileSync(process.execPath, [CHILD], { encoding: "utf8" }),
  );
  return [
    {
      id: "memory",
      work: `peak resident memory, ${whole(figures.symbols)} active symbols`,
      value: figures.peakRssBytes / 1e6,
      unit: "MB",
      better: "lower",
      mustReach: 300,
      summary: `each traded and quoted every second for ${figures.seconds} s`,
      figures,
    },
  ];
};
