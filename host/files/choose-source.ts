// Files without trades would give no bar in any timeframe, so those are then built from what the files do hold.
import { Kind } from "../../assembly/layout.js";
import { Core } from "../engine/core.js";
import type { EngineSettings } from "../settings/index.js";
import type { ReadOptions } from "./content.js";
import type { InputFile } from "./input-file.js";
import { Reader } from "./reader.js";

/** Returns undefined where trades are right. Input bars have signals of their own, unless timeframes are asked for. */
export async function chooseSource(
  files: readonly InputFile[],
  options: ReadOptions,
  settings: EngineSettings,
  hasGivenTimeframes: boolean,
): Promise<"mid" | "bars" | undefined> {
  const core = new Core({ ...settings, barsFrom: "mid" }, { fileRules: true, takesOldBars: true });
  const kinds = new Set<Kind>();
  const sourceSoFar = () => {
    if (kinds.size > 1 || kinds.has(Kind.Trade)) return undefined;
    return kinds.has(Kind.Bar) ? (hasGivenTimeframes ? "bars" : undefined) : "mid";
  };
  // The first events of each file nearly always settle it, and only otherwise is all of them read.
  for (const readsAll of [false, true]) {
    for (const file of files) {
      const reader = await Reader.open(core, file, options);
      try {
        for (let hasMore = true; hasMore && sourceSoFar() && (readsAll || !reader.input.span); ) {
          hasMore = await reader.transcribe(() => {});
          for (const kind of reader.input.span?.kinds ?? []) kinds.add(kind);
        }
      } finally {
        await reader.close();
      }
      if (!sourceSoFar()) return undefined;
    }
  }
  return kinds.size === 0 ? undefined : sourceSoFar();
}
