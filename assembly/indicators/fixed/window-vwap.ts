import { Column } from "../../layout";
import { config } from "../../state/config";
import { getValue, setValue, vwapOf } from "../../state/result";
import { SignalState } from "../../state/signal-state";
import { isDueForRecompute, MAX_ROLLING_BARS, SHRUNK_FRACTION } from "../drift";

// An item is a bar's end, then its two weights.
const WEIGHTS = 8;
const ITEM_BYTES: usize = 24;

export function stepWindowVwap(state: SignalState, endNs: i64, weights: v128): void {
  const bars = state.vwapBars;
  let sums = state.windowWeights;
  for (; !bars.isEmpty; bars.head += ITEM_BYTES) {
    if (load<i64>(bars.head) > endNs - config.vwapWindowNs && bars.sizeBytes < MAX_ROLLING_BARS * ITEM_BYTES) break;
    sums = f64x2.sub(sums, v128.load(bars.head, WEIGHTS));
  }
  const wasEmpty = bars.isEmpty;
  const item = bars.push(ITEM_BYTES);
  store<i64>(item, endNs);
  v128.store(item, weights, WEIGHTS);
  sums = f64x2.add(sums, weights);

  let peaks = f64x2.pmax(state.windowWeightPeaks, sums);
  const hasShrunk = v128.any_true(f64x2.lt(sums, f64x2.mul(peaks, f64x2.splat(SHRUNK_FRACTION))));
  if (wasEmpty || hasShrunk || isDueForRecompute(++state.windowSteps, bars.sizeBytes / ITEM_BYTES)) {
    sums = f64x2.splat(0);
    for (let at = bars.head; at < bars.tail; at += ITEM_BYTES) sums = f64x2.add(sums, v128.load(at, WEIGHTS));
    peaks = sums;
    state.windowSteps = 0;
  }
  state.windowWeights = sums;
  state.windowWeightPeaks = peaks;
  // Records hold it inside the session's VWAP, so it is null whenever that is.
  setValue(Column.VwapWindow, isNaN(getValue(Column.VwapSession)) ? NaN : vwapOf(sums));
}
