import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";

const CACHE_DIRECTORY = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "tidemark");

export function isCached(name: string): boolean {
  return existsSync(join(CACHE_DIRECTORY, name));
}

/** The cache folder `name`, filled on first use. It appears whole or not at all, also when two processes race. */
export async function cached(name: string, fill: (directory: string) => Promise<void>): Promise<string> {
  const directory = join(CACHE_DIRECTORY, name);
  if (isCached(name)) return directory;
  await mkdir(CACHE_DIRECTORY, { recursive: true });
  const partial = await mkdtemp(`${directory}.partial-`);
  try {
    await fill(partial);
    await rename(partial, directory);
  } catch (error) {
    await rm(partial, { recursive: true, force: true });
    if (!isCached(name)) throw error;
  }
  return directory;
}
