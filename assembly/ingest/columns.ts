// Events as typed-array columns. Symbols come as numbers that the host has registered.

import { checkEvent, EVENT_BYTES, Event, isAmount, isPlainQuote, isPrice } from "../decode/event";
import { Fault, INPUT_STRIDE_BYTES, InputColumn, Kind, Subject } from "../layout";
import { allocatePadded } from "../state/bytes";
import { config, nowNs } from "../state/config";
import { Deque } from "../state/deque";
import { Instrument } from "../state/instrument";
import { InstrumentCache } from "../state/instrument-cache";
import { MAX_TIME_NS, MIN_TIME_NS, TIME_TOO_EARLY, TIME_TOO_LATE } from "../text/time-parse";
import { hasExpired } from "../window/expiry";
import { tradeKey } from "../window/trade-key";
import { applyTrade, ignoresTrade, isOlderThanTtl } from "../window/trades";
import { ingestFrom } from "../window/watermark";
import { applyQuote, instrumentFor, reject } from "./apply";
import { applyListed, findFastRange, hasRoomForIds, isInFastRange, list, NO_ID, takesFastPath } from "./fast-path";

@unmanaged
class Registered {
  name: usize;
  nameBytes: usize;
}

export const INPUT_COLUMNS = memory.data(InputColumn.Count * INPUT_STRIDE_BYTES, 16);
const registry = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const instruments = changetype<InstrumentCache>(memory.data(offsetof<InstrumentCache>(), 16));
const event = changetype<Event>(memory.data(<i32>EVENT_BYTES, 8));

/** Returns where the host is to write the name of the next symbol id. */
export function registerSymbol(nameBytes: usize): usize {
  const registered = changetype<Registered>(registry.push(offsetof<Registered>()));
  registered.name = allocatePadded(nameBytes);
  registered.nameBytes = nameBytes;
  return registered.name;
}

// @inline
function cellOf<T>(column: InputColumn, row: i32): T {
  return load<T>(INPUT_COLUMNS + <usize>column * INPUT_STRIDE_BYTES + <usize>row * sizeof<T>());
}

// @inline
function registeredAt(row: i32): Registered | null {
  const id = cellOf<u32>(InputColumn.SymbolId, row);
  const isKnown = id < <u32>(registry.sizeBytes / offsetof<Registered>());
  return isKnown ? changetype<Registered>(registry.head + <usize>id * offsetof<Registered>()) : null;
}

/** Fills the event from a row, and checks it in full. */
function describeRow(row: i32): void {
  event.reset(0);
  event.recordEnd = 0;
  event.position = row;
  const registered = registeredAt(row);
  if (registered !== null) {
    event.symbol = registered.name;
    event.symbolBytes = registered.nameBytes;
  }
  const kind = cellOf<u8>(InputColumn.Kind, row);
  if (kind > 1) event.fail(Fault.UnknownShape, Subject.Record);
  event.kind = kind === 0 ? Kind.Trade : Kind.Quote;
  const firstColumn = kind === 0 ? InputColumn.Price : InputColumn.BidPrice;
  for (let index = 0; index < 4; index++) event.setValue(index, cellOf<f64>(firstColumn + index, row));
  const timeNs = cellOf<i64>(InputColumn.TimeNs, row);
  event.setTime(timeNs < MIN_TIME_NS ? TIME_TOO_EARLY : timeNs > MAX_TIME_NS ? TIME_TOO_LATE : timeNs);
  checkEvent(event, nowNs());
}

/** The slow path, for a row that fails the quick checks. Returns null if it is ignored, or has a fault in `event`. */
function admitRow(row: i32): Instrument | null {
  describeRow(row);
  if (event.fault === Fault.None && event.kind === Kind.Trade) {
    if (ignoresTrade(event.timeNs)) return null;
    if (isOlderThanTtl(event.timeNs)) event.fail(Fault.OlderThanTtl, Subject.Time);
  }
  if (event.fault !== Fault.None) return null;
  const instrument = instrumentFor(event);
  instruments.refresh();
  if (instrument !== null) instruments.keep(cellOf<u32>(InputColumn.SymbolId, row), instrument);
  return instrument;
}

/** Lists rows for as long as they take the fast path. Returns the first that does not. */
function listRows(firstRow: i32, rows: i32, dedups: bool): i32 {
  let row = firstRow;
  for (; row < rows; row++) {
    const timeNs = load<i64>(row << 3, INPUT_COLUMNS + InputColumn.TimeNs * INPUT_STRIDE_BYTES);
    const kind = <u32>load<u8>(row, INPUT_COLUMNS + InputColumn.Kind * INPUT_STRIDE_BYTES);
    const instrument = instruments.find(load<u32>(row << 2, INPUT_COLUMNS + InputColumn.SymbolId * INPUT_STRIDE_BYTES));
    if (instrument === null || kind > 1 || !isInFastRange(timeNs) || !takesFastPath(instrument)) break;
    // A trade's price and size stand in for both sides, so that nothing branches on the kind.
    const first = pairOf(InputColumn.Price + 2 * kind, row);
    const second = pairOf(InputColumn.Price + 4 * kind, row);
    if (!isPlainQuote(first, second) || (dedups && !hasRoomForIds(instrument))) break;
    const key = dedups
      ? v128.load64_zero(row << 3, INPUT_COLUMNS + InputColumn.Id * INPUT_STRIDE_BYTES)
      : i64x2(0, NO_ID);
    list(kind, instrument, timeNs, first, v128.bitselect(second, key, i32x4.splat(-kind)));
  }
  applyListed();
  return row;
}

/** The general path, which some settings send every row along. So a plain row is not described as an event. */
function ingestRow(row: i32, latestNs: i64, dedups: bool, inputId: i32): void {
  const kind = cellOf<u8>(InputColumn.Kind, row);
  const timeNs = cellOf<i64>(InputColumn.TimeNs, row);
  // Adding 0 turns -0 into 0.
  const price = cellOf<f64>(InputColumn.Price, row) + 0.0;
  const size = cellOf<f64>(InputColumn.Size, row) + 0.0;
  const bid = f64x2.add(pairOf(InputColumn.BidPrice, row), f64x2.splat(0));
  const ask = f64x2.add(pairOf(InputColumn.AskPrice, row), f64x2.splat(0));
  let instrument = instruments.find(cellOf<u32>(InputColumn.SymbolId, row));
  const isPlain =
    instrument !== null &&
    !hasExpired(instrument) &&
    timeNs >= MIN_TIME_NS &&
    timeNs <= latestNs &&
    (kind === 0 ? isPrice(price) && isAmount(size) && !isOlderThanTtl(timeNs) : kind === 1 && isPlainQuote(bid, ask));
  if (!isPlain) instrument = admitRow(row);
  else if (kind === 0 && ignoresTrade(timeNs)) return;
  if (instrument === null) {
    if (event.fault !== Fault.None) reject(event, inputId);
    return;
  }
  tradeKey.id = cellOf<u64>(InputColumn.Id, row);
  tradeKey.venue = 0;
  const fault =
    kind === 1 ? applyQuote(instrument, timeNs, bid, ask) : applyTrade(instrument, timeNs, price, size, dedups, false);
  if (fault === Fault.None) return;
  describeRow(row);
  event.fail(fault, Subject.Time);
  reject(event, inputId);
}

export function ingestColumns(rows: i32, hasIds: bool, inputId: i32): void {
  const latestNs = min(nowNs() + config.maxFutureNs, MAX_TIME_NS);
  const dedups = hasIds && config.dedup;
  ingestFrom(0);
  for (let row = 0; row < rows; row++) {
    instruments.refresh();
    findFastRange(latestNs);
    row = listRows(row, rows, dedups);
    if (row < rows) ingestRow(row, latestNs, dedups, inputId);
  }
}

/** A price and its size. */
// @inline
function pairOf(priceColumn: InputColumn, row: i32): v128 {
  const at = <usize>((row << 3) + priceColumn * INPUT_STRIDE_BYTES);
  return v128.load64_lane(at, v128.load64_zero(at, INPUT_COLUMNS), 1, INPUT_COLUMNS + INPUT_STRIDE_BYTES);
}
