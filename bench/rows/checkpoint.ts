import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { type Row, rounded, whole } from "../finding.js";
import { PartitionedCore, resolveEngineSettings, sealSavedInSlices } from "../internals.js";
import { allActive, nextTape, type Tape } from "../tape.js";
import { median } from "../timing.js";

const SYMBOLS = 1000;
/** Beyond the longest window, the VWAP's five minutes. */
const FILLING_SECONDS = 310;
const CHECKPOINTS = 21;
const SWEEPING_MS = 500;

/** The tape that fills the windows is 400 MB of garbage, which no service has. Freeing it is not a checkpoint's work. */
async function collectGarbage(): Promise<void> {
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
  await sleep(SWEEPING_MS);
}

function timeSteps<Result>(steps: Generator<void, Result>): { stepsMs: number[]; result: Result } {
  const stepsMs: number[] = [];
  while (true) {
    const startMs = performance.now();
    const step = steps.next();
    stepsMs.push(performance.now() - startMs);
    if (step.done) return { stepsMs, result: step.value };
  }
}

/** The service takes the last step of preparing and copies the state in one turn. The stream runs between all others. */
function takeCheckpoint(shard: InstanceType<typeof PartitionedCore>) {
  const preparingMs = timeSteps(shard.core.prepareSave()).stepsMs;
  const startMs = performance.now();
  const state = shard.save();
  const stateMs = performance.now() - startMs;
  const { stepsMs, result } = timeSteps(sealSavedInSlices(state));
  shard.core.recycle(state);
  const longestStepMs = Math.max(...preparingMs, ...stepsMs);
  const pauseMs = Math.max((preparingMs.at(-1) as number) + stateMs, longestStepMs);
  return { pauseMs, stateMs, longestStepMs, sizeBytes: result.length };
}

export const checkpoint: Row = async () => {
  const shard = new PartitionedCore(resolveEngineSettings({}));
  shard.apply({ kind: "add", partition: { topic: "trades", partition: 0, kind: "trades", offset: 0 } });
  const { core } = shard;
  const input = core.openInput({ format: "json" });
  const events = allActive(SYMBOLS);
  const tapeOf = (seconds: number) => nextTape(events, 3 * SYMBOLS * seconds);
  const ingest = ({ chunks }: Tape) => {
    for (const chunk of chunks) {
      input.push(chunk);
      core.run(() => input.apply());
    }
  };
  ingest(tapeOf(FILLING_SECONDS));
  if (core.counts.signals < 300 * SYMBOLS) throw new Error("The windows are not full");
  const tapes = Array.from({ length: CHECKPOINTS }, () => tapeOf(1));
  await collectGarbage();
  const taken = tapes.map((tape) => {
    ingest(tape);
    return takeCheckpoint(shard);
  });
  const middle = (name: keyof (typeof taken)[number]) => median(taken.map((one) => one[name]));
  const [stateMs, longestStepMs, sizeBytes] = [middle("stateMs"), middle("longestStepMs"), middle("sizeBytes")];
  const worstMs = Math.max(...taken.map(({ pauseMs }) => pauseMs));
  return [
    {
      id: "checkpoint",
      work: `worst pause for a checkpoint, ${whole(SYMBOLS)} active symbols`,
      value: worstMs,
      unit: "ms",
      better: "lower",
      mustReach: 10,
      aim: 1,
      summary:
        `copying the state ${rounded(stateMs)} ms, longest other step ${rounded(longestStepMs)} ms; ` +
        `median of ${CHECKPOINTS} pauses ${rounded(middle("pauseMs"))} ms; ${rounded(sizeBytes / 1e6)} MB`,
      figures: { stateMs, longestStepMs, medianMs: middle("pauseMs"), sizeBytes },
    },
  ];
};
