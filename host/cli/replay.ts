import { Core } from "../engine/core.js";
import { playAsStored, playSorted } from "../formats/playback.js";
import { findSources } from "../formats/source.js";
import { InputError } from "../settings/errors.js";
import type { EngineSettings } from "../settings/index.js";
import type { ReplayFlags } from "./commands/replay.js";
import { checkDestinations, ReplayOutputs } from "./replay-outputs.js";
import { describeReject, RejectSamples, tellSummary } from "./summary.js";

/** How the rows reach the engine. Files are first trusted to be in order, and sorted only once that proves wrong. */
type Way = "live" | "trusted" | "sorted";

const NOTES: Record<Way, string> = {
  live: " (live rules: rows count in the order they came)",
  trusted: "",
  sorted: " (sorted by time first)",
};

export async function replay(paths: readonly string[], flags: ReplayFlags, settings: EngineSettings): Promise<void> {
  const startedMs = performance.now();
  const sources = findSources(paths);
  checkDestinations(flags, sources);

  async function attempt(way: Way): Promise<"done" | "disorder"> {
    const history = way !== "live";
    const core = new Core(settings, { reproducible: true, history });
    const outputs = new ReplayOutputs(flags, history);
    const samples = new RejectSamples();
    try {
      outputs.connect(core);
      core.output.onReject((letter) => {
        if (flags.strict) {
          // The core finishes its batch before the error arrives; nothing after this row may come out.
          outputs.close();
          throw new InputError(`${describeReject(letter)} (${letter.reason}; --strict stops here)`);
        }
        samples.add(letter);
        outputs.reject(letter);
      });
      if (way === "sorted") await playSorted(core, sources, flags);
      else if ((await playAsStored(core, sources, flags)) === "disorder") return "disorder";
      core.end();
      outputs.publish(core.counts);
    } finally {
      outputs.close();
    }
    tellSummary(core.counts, samples, performance.now() - startedMs, NOTES[way]);
    if (core.counts.accepted === 0) {
      throw new InputError(
        `no usable trade, quote or bar in ${sources.length === 1 ? sources[0]?.name : "these files"}`,
      );
    }
    return "done";
  }

  const isLive = flags.asLive || sources.some((source) => !source.isFile);
  if ((await attempt(isLive ? "live" : "trusted")) === "disorder") await attempt("sorted");
}
