// Views for the scheduler, written by hand. Event times are in seconds; the tolerance is 2 s and the drift 60 s.
import type { LiveInput, PartitionView, RecordedInput, View } from "../../../host/log/scheduler/view.js";
import { NEVER_NS } from "../../../host/time.js";

export const NOW_MS = 1_772_461_800_000;
export const FRAMES = new Uint8Array(8);

export const ns = (seconds: number) => BigInt(Math.round(seconds * 1000)) * 1_000_000n;

type Facts = Partial<PartitionView>;

export const queued = (arrivedMs = 0): Facts => ({ head: { frames: FRAMES, arrivedMs, nextOffset: 7 } });
export const stoppedAt = (seconds: number, arrivedMs = 0): Facts => ({
  ...queued(arrivedMs),
  isStopped: true,
  reachedNs: ns(seconds),
});
export const at = (seconds: number): Facts => ({ newestNs: ns(seconds), reachedNs: ns(seconds) });
export const drained = (offset = 7): Facts => ({ drainedToOffset: offset });
export const probe = (startedMs: number, endOffset = 7) => ({ startedMs, endOffset: () => endOffset });

function view<Input>(input: Input, partitions: Facts[], more: Partial<View<Input>>): View<Input> {
  const defaults = {
    kind: "trades",
    newestNs: 0n,
    advancedMs: 0,
    drainedMs: 0,
    reachedNs: 0n,
    isStopped: false,
  } as const;
  return {
    input,
    nowMs: NOW_MS,
    partitions: partitions.map((facts, index) =>
      Object.freeze({ ...defaults, index, isIdle: facts.kind === "bars", ...facts } as PartitionView),
    ),
    partitionCount: partitions.length,
    toleranceNs: ns(2),
    driftNs: ns(60),
    watermarkNs: 0n,
    newestEventNs: 0n,
    nextCloseNs: NEVER_NS,
    nextPreviewNs: NEVER_NS,
    ...more,
  };
}

/** The idle timeout is 5 s. */
export function live(partitions: Facts[], input: Partial<LiveInput> = {}, more: Partial<View<LiveInput>> = {}) {
  const defaults = { monotonicMs: 0, idleTimeoutMs: 5000, acceptedMs: 0, probe: undefined, watermarkAtProbeNs: 0n };
  return view<LiveInput>({ mode: "live", emitsTicks: false, ...defaults, ...input }, partitions, more);
}

/** The stride is 1 s. */
export function recorded(partitions: Facts[], untilNs = NEVER_NS) {
  return view<RecordedInput>({ mode: "recorded", strideMs: 1000, untilNs }, partitions, {});
}
