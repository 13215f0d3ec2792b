import { statSync } from "node:fs";
import { Core } from "../engine/core.js";
import { type PlayOptions, playAsStored, playSorted } from "../formats/playback.js";
import { findSources, type Source } from "../formats/source.js";
import { InputError } from "../settings/errors.js";
import { completeSinkSettings } from "../settings/sink-table.js";
import { configuredSinks } from "../sinks/index.js";
import type { ReplayFlags, ReplaySettings } from "./commands/replay.js";
import { checkDestinations, ReplayOutputs } from "./replay-outputs.js";
import { ReplaySinks } from "./replay-sinks.js";
import { describeReject, RejectSamples, tellSummary } from "./summary.js";

/** How the rows reach the engine. Files are first trusted to be in order, and sorted only once that proves wrong. */
type Way = "live" | "trusted" | "sorted";

const NOTES: Record<Way, string> = {
  live: " (live rules: rows count in the order they came)",
  trusted: "",
  sorted: " (sorted by time first)",
};

class DisorderError extends Error {}

export async function replay(paths: readonly string[], flags: ReplayFlags, given: ReplaySettings): Promise<void> {
  const startedMs = performance.now();
  const settings = completeSinkSettings(given);
  const sources = findSources(paths);
  checkDestinations(flags, sources);
  const sinks = configuredSinks(settings).length > 0 ? await ReplaySinks.open(settings) : undefined;

  const newCore = (way: Way) => new Core(settings, { reproducible: true, history: way !== "live" });

  async function play(core: Core, way: Way, options: PlayOptions): Promise<void> {
    if (way === "sorted") await playSorted(core, sources, options);
    else if ((await playAsStored(core, sources, options)) === "disorder") throw new DisorderError();
    core.end();
  }

  /** A store cannot take rows back, so it gets them from a pass of its own, once the files are known to be good. */
  async function loadFiles(target: ReplaySinks, way: Way): Promise<void> {
    const core = newCore(way);
    checkUnchanged(sources);
    await target.load(core, (betweenChunks) =>
      play(core, way, { ...flags, betweenChunks }).finally(() => checkUnchanged(sources)),
    );
  }

  async function attempt(way: Way): Promise<void> {
    const core = newCore(way);
    const outputs = new ReplayOutputs(flags, way !== "live");
    const samples = new RejectSamples();
    try {
      await outputs.connect(core);
      core.output.onReject((letter) => {
        if (flags.strict) {
          // The core finishes its batch before the error arrives; nothing after this row may come out.
          outputs.close();
          sinks?.disconnect(core);
          throw new InputError(`${describeReject(letter)} (${letter.reason}; --strict stops here)`);
        }
        samples.add(letter);
        outputs.reject(letter);
      });
      if (sinks && way === "live") {
        await sinks.load(core, (betweenChunks) => play(core, way, { ...flags, betweenChunks }));
      } else {
        await play(core, way, flags);
        // Before the outputs, so that a closed pipe does not cost the stores their rows.
        if (sinks) await loadFiles(sinks, way);
      }
      outputs.publish(core.counts);
    } finally {
      outputs.close();
    }
    tellSummary(core.counts, samples, performance.now() - startedMs, NOTES[way]);
    sinks?.tell();
    if (core.counts.accepted === 0) {
      throw new InputError(
        `no usable trade, quote or bar in ${sources.length === 1 ? sources[0]?.name : "these files"}`,
      );
    }
  }

  try {
    await attempt(flags.asLive || sources.some((source) => !source.isFile) ? "live" : "trusted");
  } catch (error) {
    if (!(error instanceof DisorderError)) throw error;
    await attempt("sorted");
  } finally {
    await sinks?.close();
  }
}

function checkUnchanged(files: readonly Source[]): void {
  for (const { name, stats } of files) {
    const now = statSync(name, { throwIfNoEntry: false });
    if (now?.size === stats.size && now.mtimeMs === stats.mtimeMs) continue;
    throw new InputError(`${name}: it changed while it was read; load a copy into the sinks, or use --as-live`);
  }
}
