// Files are first assumed to be clean and in time order, which is fastest. If that proves wrong, playback starts again
// with the tolerant reader or with a sort.

import { Core } from "../engine/core.js";
import { checkEngineSettings, type NameOf } from "../settings/engine-checks.js";
import type { EngineSettings } from "../settings/index.js";
import { flagName } from "../settings/setting.js";
import type { Timeframe } from "../settings/timeframes.js";
import { inferBarSize } from "./bar-size.js";
import { chooseSource } from "./choose-source.js";
import type { ReadOptions } from "./content.js";
import { HistoryFiles } from "./history.js";
import type { InputFile } from "./input-file.js";
import { DisorderError, type PlayOptions, playAsStored, playSorted } from "./playback.js";
import { MisreadError, type Reading } from "./reader.js";

/** More files than this are sorted together instead, which opens one at a time. */
const MAX_MERGED_FILES = 32;

/** One attempt at playing the files back. */
export interface Pass {
  /** `live` applies the live rules. Under the file rules, `trusted` streams the files and `sorted` sorts them first. */
  way: "live" | "trusted" | "sorted";
  barSize: { size: Timeframe; origin: "given" | "inferred" | "default" };
  /** What the timeframes are built from, if the files decided that. */
  chosenSource: "mid" | "bars" | undefined;
  /** Says what history gave, once the pass has played. */
  preloaded?: string;
  newCore(): Core;
  /** Plays everything, and closes every window. */
  play(core: Core, hooks?: Pick<PlayOptions, "betweenChunks" | "onProgress">): Promise<Reading[]>;
}

export interface PassOptions extends ReadOptions {
  asLive?: boolean;
  historyFile?: string | undefined;
  /** What the user has set, the files do not decide. */
  hasBarSize: boolean;
  hasSource?: boolean;
  hasTimeframes?: boolean;
  nameOf?: NameOf;
}

/** Calls `attempt` until a pass succeeds. Only a live pass is sure to be the last; others must stage their results. */
export async function withRestarts<Result>(
  files: readonly InputFile[],
  settings: EngineSettings,
  given: PassOptions,
  attempt: (pass: Pass) => Promise<Result>,
): Promise<Result> {
  const rereadable = files.filter(({ isRereadable }) => isRereadable);
  const isLive = given.asLive || rereadable.length < files.length;
  let way: Pass["way"] = isLive ? "live" : rereadable.length > MAX_MERGED_FILES ? "sorted" : "trusted";
  const options = { ...given, canRestart: !isLive };
  const { hasBarSize, hasSource, hasTimeframes = false, nameOf = flagName, historyFile } = given;
  // The choice of columns is for the files to replay.
  const history =
    historyFile === undefined
      ? undefined
      : await HistoryFiles.open(historyFile, settings, { ...given, columns: undefined });
  for (;;) {
    try {
      const inferred = hasBarSize ? undefined : await inferBarSize(rereadable, options, settings);
      const canChoose = !hasSource && rereadable.length === files.length;
      const chosenSource = canChoose ? await chooseSource(files, options, settings, hasTimeframes) : undefined;
      const chosen = {
        ...settings,
        inputBarSize: inferred ?? settings.inputBarSize,
        barsFrom: chosenSource ?? settings.barsFrom,
      };
      checkEngineSettings(chosen, nameOf);
      return await attempt({
        way,
        barSize: {
          size: chosen.inputBarSize,
          origin: hasBarSize ? "given" : inferred ? "inferred" : "default",
        },
        chosenSource,
        newCore: () => new Core(chosen, { reproducible: true, fileRules: !isLive }),
        async play(core, hooks) {
          this.preloaded = await history?.preload(core);
          const readings = await (way === "sorted" ? playSorted : playAsStored)(core, files, {
            ...options,
            ...hooks,
          });
          core.end();
          return readings;
        },
      });
    } catch (error) {
      if (error instanceof DisorderError) way = "sorted";
      else if (error instanceof MisreadError) options.canRestart = false;
      else throw error;
    }
  }
}
