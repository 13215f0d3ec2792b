import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/**
 * Runs Node in the checkout, and exits with its code when it fails.
 * @param {string[]} args
 * @param {number | "inherit"} [stdout] A file descriptor.
 */
export function runNode(args, stdout = "inherit") {
  const { status } = spawnSync(process.execPath, args, { cwd: ROOT, stdio: ["inherit", stdout, "inherit"] });
  if (status !== 0) process.exit(status ?? 1);
}
