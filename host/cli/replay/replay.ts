// A replay is a series of passes, of which only the last one counts. A pass that finds the files out of order or not
// clean is thrown away, and `withRestarts` begins another. So all state belongs to one call of `runPass`, and nothing
// is reported until a pass has returned its outcome.

import { existsSync } from "node:fs";
import { InputError } from "../../errors.js";
import { filesIn, statOf } from "../../files/containers/folder.js";
import { findInputFiles } from "../../files/find-files.js";
import { type Pass, type PassOptions, withRestarts } from "../../files/passes.js";
import { completeS3Settings } from "../../settings/s3-table.js";
import { flagName, variableName } from "../../settings/setting.js";
import { configuredSinks } from "../../sinks/index.js";
import { Progress } from "../shared/progress.js";
import { checkDestinations, type ReadFile } from "../shared/result-plan.js";
import { ResultWriter } from "../shared/result-writer.js";
import { describeReject, RejectSamples } from "../shared/summary.js";
import { warn } from "../shared/terminal.js";
import type { ReplayFlags, ReplaySettings } from "./flags.js";
import { type Outcome, tellOutcome } from "./outcome.js";
import { type Job, playWithSinks } from "./play.js";
import { describeReadings } from "./recognised.js";

/** The settings hold what these files say, and no longer their paths. */
const FILE_SETTINGS = ["referenceFile", "indicatorsFile", "alertsFile"] as const;

export async function replay(paths: readonly string[], flags: ReplayFlags, given: ReplaySettings): Promise<void> {
  const startedMs = performance.now();
  const settings = completeS3Settings(given);
  const files = await findInputFiles(paths);
  checkDestinations(flags, settings, [...files, ...filesOfSettings(flags, settings)]);
  const hasSinks = configuredSinks(settings).length > 0;
  const sinks = hasSinks ? await (await import("./sinks.js")).ReplaySinks.open(settings) : undefined;
  const job: Job = { files, sinks, progress: new Progress() };
  const isInEnvironment = (key: string) => !(key in flags) && Boolean(process.env[variableName(key)]?.trim());
  const isGiven = (key: keyof ReplayFlags) => flags[key] !== undefined || isInEnvironment(key);
  const options: PassOptions = {
    ...flags,
    historyFile: settings.historyFile,
    hasSinks,
    hasBarSize: isGiven("inputBarSize"),
    hasSource: isGiven("barsFrom"),
    hasTimeframes: isGiven("timeframes"),
    nameOf: (key) => (isInEnvironment(key) ? variableName(key) : flagName(key)),
  };
  try {
    const outcome = await withRestarts(files, settings, options, (pass) => runPass(pass, job, flags));
    tellOutcome(outcome, flags, settings, performance.now() - startedMs);
    sinks?.tell();
    if (outcome.core.counts.accepted === 0) {
      throw new InputError(`no usable trade, quote or bar in ${files.length === 1 ? files[0]?.name : "these files"}`);
    }
  } finally {
    await sinks?.close();
  }
}

/** Yesterday's results are a natural history, and today's must not take their place. */
function filesOfSettings(flags: ReplayFlags, { historyFile }: ReplaySettings): ReadFile[] {
  const paths = FILE_SETTINGS.map((key) => (flags[key] ?? process.env[variableName(key)])?.trim());
  return [historyFile, ...paths].flatMap((path) => {
    if (!path || !existsSync(path)) return [];
    const stats = statOf(path);
    return (stats.isDirectory() ? filesIn(path) : [{ path, stats }]).map((file) => ({ ...file, name: file.path }));
  });
}

/** Plays the files through a new core, and publishes the results if all goes well. */
async function runPass(pass: Pass, job: Job, flags: ReplayFlags): Promise<Outcome> {
  const core = pass.newCore();
  // Only a live pass is never thrown away, so only its results may be seen as they come.
  const results = new ResultWriter(flags, { isStaged: pass.way !== "live" });
  const rejects = new RejectSamples();
  try {
    await results.connect(core);
    core.output.onReject((letter) => {
      if (flags.strict) {
        // The core finishes its batch before the error reaches us, and nothing after this row may be written.
        results.close();
        job.sinks?.disconnect(core);
        throw new InputError(`${describeReject(letter)} (${letter.reason}; --strict stops here)`);
      }
      rejects.add(letter);
      results.reject(letter);
    });
    // The sinks are loaded before the results are published, so that a closed pipe does not cost them their rows.
    const inputs = describeReadings(await playWithSinks(pass, core, job), flags, pass);
    await results.publish({ counts: core.counts, inputs, rejects: rejects.byReason });
    if (pass.warning) warn(pass.warning);
    return { way: pass.way, core, inputs, rejects };
  } finally {
    results.close();
  }
}
