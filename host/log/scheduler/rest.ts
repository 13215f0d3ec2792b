// Rest: a wake-up costs far more than the few events that it finds. So while no result is near, input is left to
// gather, and near a closing each event is taken as it comes.
import { lesser, toMs } from "../../time.js";
import { hasWatermark, type LiveInput, type View } from "./view.js";

/** This is also the longest that a rest delays what cannot be foreseen: a correction, or a dead letter. */
const LONGEST_REST_MS = 10;
const SHORTEST_REST_MS = 2;
/** A partition that has not been at its end for this long may have a backlog, which a rest would slow. */
const BEHIND_AFTER_MS = 25;

/** How long input that arrives now may stay unread. */
export function restMs(view: View<LiveInput>): number {
  const { partitions, input } = view;
  // A tick or an input bar gives its signal at once.
  if (input.emitsTicks || !partitions.every(hasWatermark)) return 0;
  if (partitions.some(({ drainedMs }) => input.monotonicMs - drainedMs > BEHIND_AFTER_MS)) return 0;
  const aheadNs = lesser(view.nextCloseNs + view.toleranceNs, view.nextPreviewNs) - view.newestEventNs;
  const dueInMs = toMs(aheadNs) - (input.monotonicMs - input.acceptedMs);
  // Only half, because the newest event may itself have waited through a rest.
  const halfMs = Math.floor(dueInMs / 2);
  return halfMs < SHORTEST_REST_MS ? 0 : Math.min(LONGEST_REST_MS, halfMs);
}
