// For rows that time whole processes on files.
import { execFileSync } from "node:child_process";
import { closeSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const COMMAND = fileURLToPath(new URL("../dist/host/cli/main.js", import.meta.url));

/** Without a path, the output is written and discarded, so that no disk is measured. */
export function runNode(args: string[], outputPath?: string): void {
  const output = outputPath ? openSync(outputPath, "w") : "ignore";
  try {
    execFileSync(process.execPath, args, { env: {}, stdio: ["ignore", output, "pipe"] });
  } finally {
    if (output !== "ignore") closeSync(output);
  }
}

/** Returns the path of a file with so many seconds of the standard tape. */
export function generated(folder: string, format: "csv" | "jsonl", seconds: number): string {
  const path = join(folder, `tape.${format}`);
  runNode([COMMAND, "generate", "--format", format, "--duration", `${Math.ceil(seconds)}`], path);
  return path;
}

export async function inScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-bench-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
