// Counters for monitoring. They are not part of a snapshot, so a restored engine starts them from 0.
import { Control, Kind, NEED_BUCKETS, OUTCOME_CELLS, Tally } from "../layout";
import { config, NS_PER_MS } from "./config";
import { cell, count, setCell, watermarkNs } from "./control";

export const TALLIES = memory.data(Tally.Cells * 8, 8);

// @inline
export function tally(index: i32): void {
  const at = TALLIES + ((<usize>index) << 3);
  store<f64>(at, load<f64>(at) + 1);
}

/** `outcome` is the control block's cell for it. */
// @inline
export function countOutcome(kind: Kind, outcome: i32): void {
  count(outcome);
  tally(Tally.Outcomes + kind * OUTCOME_CELLS + outcome - Control.Accepted);
}

export function countOutcomes(kind: Kind, outcome: i32, events: i32): void {
  setCell(outcome, cell(outcome) + events);
  const at = TALLIES + ((<usize>(Tally.Outcomes + kind * OUTCOME_CELLS + outcome - Control.Accepted)) << 3);
  store<f64>(at, load<f64>(at) + events);
}

/** Notes a trade whose window would be closed by now if there were no tolerance. */
// @inline
export function noteDisorder(windowEndNs: i64, isLate: bool): void {
  const beyondNs = watermarkNs() + config.toleranceNs - windowEndNs;
  // The clock may have closed the window ahead of the watermark.
  if (beyondNs >= 0 || isLate)
    noteNeededTolerance((isLate ? max(beyondNs, config.toleranceNs) : beyondNs) / NS_PER_MS + 1);
}

function noteNeededTolerance(toleranceMs: i64): void {
  const greatest = TALLIES + Tally.GreatestNeedMs * 8;
  store<f64>(greatest, max(load<f64>(greatest), <f64>toleranceMs));
  let decades = 0;
  let digits = toleranceMs;
  for (; digits > 100; decades++) digits = (digits + 9) / 10;
  tally(Tally.Needs + min(decades * 90 + <i32>digits, NEED_BUCKETS - 1));
}
