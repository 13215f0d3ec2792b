// Files are first assumed to be clean and in time order, which is fastest. If that proves wrong, playback starts again
// with the tolerant reader or with a sort.

import { Kind, Tally } from "../../assembly/layout.js";
import { Core } from "../engine/core.js";
import { Tallies } from "../engine/tallies.js";
import { InputError } from "../errors.js";
import { checkEngineSettings, type NameOf } from "../settings/engine-checks.js";
import type { EngineSettings } from "../settings/index.js";
import { flagName } from "../settings/setting.js";
import type { Timeframe } from "../settings/timeframes.js";
import { surveyBars } from "./bar-size.js";
import { chooseSource } from "./choose-source.js";
import { DoubtError, MAX_REOPENED_SHARE, type ReadOptions } from "./content.js";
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
  warning: string | undefined;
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
  /** Their tables hold no time before 1971. */
  hasSinks?: boolean;
  nameOf?: NameOf;
}

/** Many bars that replace others, and open elsewhere, are of several series. */
function checkReplacements(core: Core, files: readonly InputFile[], { isThorough }: ReadOptions): void {
  const tallies = Tallies.peek(core.wasm);
  const [reopened, bars] = [tallies.cell(Tally.ReopeningInputBars), tallies.count(["accepted"], "bar")];
  if (reopened < 2 || reopened <= MAX_REOPENED_SHARE * bars) return;
  if (!isThorough) throw new DoubtError();
  throw new InputError(
    `${files.length === 1 ? files[0]?.name : "these files"}: ${reopened} of ${bars} bars have the symbol and time of ` +
      "another with other prices, so they seem to be several series: name the symbol with --columns, or keep one " +
      "series with --where; --unchecked lets the last of each count",
  );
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
  const showsBatches = settings.emit === "tick" || (isLive && settings.allowedLatenessMs > 0);
  const options: ReadOptions = { ...given, canRestart: !isLive, showsBatches };
  const { hasBarSize, hasSource, hasTimeframes = false, nameOf = flagName, historyFile } = given;
  // These say what only the files to replay hold.
  const { columns, date, timeUnit, priceScale, barTime, where, cumulativeVolume, ...ofHistory } = given;
  const history = historyFile === undefined ? undefined : await HistoryFiles.open(historyFile, settings, ofHistory);
  for (;;) {
    try {
      const {
        size: inferred,
        areOld,
        warning,
        oddRows,
        opensWithTrade,
      } = await surveyBars(rereadable, options, settings, hasBarSize ? settings.inputBarSize : undefined);
      const takesOldBars = areOld && !given.hasSinks && rereadable.length === files.length;
      Object.assign(options, { oddRows, barSize: inferred ?? settings.inputBarSize });
      const canChoose = !hasSource && !opensWithTrade && rereadable.length === files.length;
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
        warning,
        newCore: () => new Core(chosen, { reproducible: true, fileRules: !isLive, takesOldBars }),
        async play(core, hooks) {
          this.preloaded = await history?.preload(core);
          const readings = await (way === "sorted" ? playSorted : playAsStored)(core, files, {
            ...options,
            ...hooks,
          });
          if (takesOldBars && readings.some(({ span }) => span?.kinds.some((kind) => kind !== Kind.Bar))) {
            throw new InputError("bars from before 1971 cannot be replayed with trades or quotes: split the files");
          }
          if (!isLive && !given.unchecked) checkReplacements(core, files, options);
          core.end();
          return readings;
        },
      });
    } catch (error) {
      if (error instanceof MisreadError) options.canRestart = false;
      // A file that has one symbol after another is out of order too.
      else if (error instanceof DisorderError || error instanceof DoubtError) options.isThorough = true;
      else throw error;
      if (error instanceof DisorderError) way = "sorted";
    }
  }
}
