import { Column } from "../../layout";
import { config } from "../../state/config";
import { setValue } from "../../state/result";
import { SignalState } from "../../state/signal-state";
import { isDueForRecompute, MAX_ROLLING_BARS, SHRUNK_FRACTION } from "../drift";
import { greater } from "../greater";

@unmanaged
class LogReturn {
  endNs: i64;
  value: f64;
}

const ITEM_BYTES = offsetof<LogReturn>();

export function stepRealizedVolatility(state: SignalState, endNs: i64, sizeNs: i64, close: f64): void {
  setValue(Column.VolRealized, NaN);
  if (state.bars === 0) return;
  const returns = state.returns;
  const item = changetype<LogReturn>(returns.push(ITEM_BYTES));
  item.endNs = endNs;
  // A return without a value spoils the sums, and so the volatility, until it has left the window.
  item.value = close > 0 && state.lastClose > 0 ? Math.log(close / state.lastClose) : NaN;
  const added = item.value - state.returnOrigin;
  state.returnSum += added;
  state.returnSquares += added * added;
  state.returnSquaresPeak = greater(state.returnSquares, state.returnSquaresPeak);

  while (!returns.isEmpty) {
    const oldest = changetype<LogReturn>(returns.head);
    const spanNs = config.volOverBars ? <i64>(returns.sizeBytes / ITEM_BYTES) * sizeNs : endNs - oldest.endNs + 1;
    if (spanNs <= config.volWindowNs && returns.sizeBytes <= MAX_ROLLING_BARS * ITEM_BYTES) break;
    const removed = oldest.value - state.returnOrigin;
    state.returnSum -= removed;
    state.returnSquares -= removed * removed;
    returns.head += ITEM_BYTES;
  }

  const items = returns.sizeBytes / ITEM_BYTES;
  state.returnSteps++;
  if (items < 2) return;
  const isSpoiled = isNaN(state.returnSquares);
  if (isSpoiled && holdsReturnWithoutValue(state)) return;
  const hasShrunk = squaredDeviations(state, <f64>items) < state.returnSquaresPeak * SHRUNK_FRACTION;
  if (isSpoiled || hasShrunk || isDueForRecompute(state.returnSteps, items)) recomputeSums(state, <f64>items);
  setValue(Column.VolRealized, Math.sqrt(max(squaredDeviations(state, <f64>items), 0) / <f64>items));
}

function holdsReturnWithoutValue(state: SignalState): bool {
  let at = state.returns.tail;
  while (at > state.returns.head && !isNaN(changetype<LogReturn>(at - ITEM_BYTES).value)) at -= ITEM_BYTES;
  return at > state.returns.head;
}

function squaredDeviations(state: SignalState, items: f64): f64 {
  return state.returnSquares - (state.returnSum * state.returnSum) / items;
}

function recomputeSums(state: SignalState, items: f64): void {
  const returns = state.returns;
  const first = changetype<LogReturn>(returns.head).value;
  let offsets: f64 = 0;
  for (let at = returns.head; at < returns.tail; at += ITEM_BYTES) offsets += changetype<LogReturn>(at).value - first;
  state.returnOrigin = first + offsets / items;
  state.returnSum = 0;
  state.returnSquares = 0;
  for (let at = returns.head; at < returns.tail; at += ITEM_BYTES) {
    const deviation = changetype<LogReturn>(at).value - state.returnOrigin;
    state.returnSum += deviation;
    state.returnSquares += deviation * deviation;
  }
  state.returnSquaresPeak = state.returnSquares;
  state.returnSteps = 0;
}
