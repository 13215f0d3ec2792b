// The real ccxt, which an example is run with. At 78 MB it is fetched into the cache, and is no dependency.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { cached } from "./cache.js";

const CCXT_VERSION = "4.5.92";

/** Returns the package's folder. */
export async function fetchCcxt(): Promise<string> {
  const folder = await cached(`ccxt-${CCXT_VERSION}`, async (target) => {
    const options = ["--prefix", target, "--ignore-scripts", "--no-audit", "--no-fund"];
    await promisify(execFile)("npm", ["install", ...options, `ccxt@${CCXT_VERSION}`]);
  });
  return join(folder, "node_modules/ccxt");
}
