import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export interface Memory {
  symbols: number;
  seconds: number;
  peakRssBytes: number;
}

/** In a process of its own, since this one holds the tape. */
export function measureMemory(): Memory {
  const child = fileURLToPath(new URL("memory-child.js", import.meta.url));
  return JSON.parse(execFileSync(process.execPath, [child], { encoding: "utf8" }));
}
