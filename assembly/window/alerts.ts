// Publishes the alerts that the last step fired. A revisable bar's alerts are kept, so that a revision can tell which of
// them are new, changed or gone.
import { emitAlert } from "../encode/output";
import { firedAlert, firedCount } from "../indicators/run";
import { Column } from "../layout";
import { NS_PER_MS } from "../state/config";
import { Deque } from "../state/deque";
import { getValue, result } from "../state/result";

/** An alert of one bar, as it was last published. */
@unmanaged
export class RaisedAlert {
  endNs: i64;
  ingestNs: i64;
  /** NaN once it is taken back. */
  close: f64;
  alert: i32;
  revision: u32;
}

export const RAISED_BYTES = offsetof<RaisedAlert>();

/** For a bar that is never revised. The current result must be its own. */
export function publishAlerts(): void {
  for (let index = 0; index < firedCount; index++) emitAlert(firedAlert(index), true, 0);
}

function hasFired(alert: i32): bool {
  for (let index = 0; index < firedCount; index++) if (firedAlert(index) === alert) return true;
  return false;
}

function isAmong(raised: Deque, endNs: i64, alert: i32): bool {
  for (let at = raised.seek(endNs, RAISED_BYTES); at < raised.tail && load<i64>(at) === endNs; at += RAISED_BYTES) {
    if (changetype<RaisedAlert>(at).alert === alert) return true;
  }
  return false;
}

/** Publishes how the alerts of the current result differ from those that its bar has had so far, which may be none. */
export function reviseAlerts(raised: Deque): void {
  if (firedCount === 0 && raised.isEmpty) return;
  const endNs = result.endNs;
  const ingestNs = result.ingestNs;
  const close = getValue(Column.Close);
  for (let at = raised.seek(endNs, RAISED_BYTES); at < raised.tail && load<i64>(at) === endNs; at += RAISED_BYTES) {
    const known = changetype<RaisedAlert>(at);
    const isActive = hasFired(known.alert);
    if (isActive ? known.close === close : isNaN(known.close)) continue;
    known.close = isActive ? close : NaN;
    known.ingestNs = max(ingestNs, known.ingestNs + NS_PER_MS);
    result.ingestNs = known.ingestNs;
    emitAlert(known.alert, isActive, ++known.revision);
  }
  result.ingestNs = ingestNs;
  for (let index = 0; index < firedCount; index++) {
    if (isAmong(raised, endNs, firedAlert(index))) continue;
    const added = changetype<RaisedAlert>(raised.insert(raised.seek(endNs + 1, RAISED_BYTES), RAISED_BYTES));
    added.endNs = endNs;
    added.ingestNs = ingestNs;
    added.close = close;
    added.alert = firedAlert(index);
    added.revision = 0;
    emitAlert(added.alert, true, 0);
  }
}

// @inline
export function forgetAlertsThrough(raised: Deque, endNs: i64): void {
  while (!raised.isEmpty && load<i64>(raised.head) <= endNs) raised.head += RAISED_BYTES;
}
