import type { Core } from "../engine/core.js";

/** Returns what was preloaded, in words. The file readers are loaded only for this, which most starts never need. */
export async function preloadHistory(path: string, core: Core): Promise<string> {
  const { HistoryFiles } = await import("../files/history.js");
  return (await HistoryFiles.open(path, core.settings)).preload(core);
}
