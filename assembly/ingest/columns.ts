// Events as typed-array columns. Symbols come as numbers that the host has registered.
import { checkEvent, EVENT_BYTES, Event, isAmount, isPlainQuote, isPrice } from "../decode/event";
import { Control, Fault, INPUT_ROWS, InputColumn, Kind, Subject } from "../layout";
import { allocatePadded } from "../state/bytes";
import { config, nowNs } from "../state/config";
import { cell } from "../state/control";
import { Deque } from "../state/deque";
import { Instrument } from "../state/instrument";
import { MAX_TIME_NS, MIN_TIME_NS, TIME_TOO_EARLY, TIME_TOO_LATE } from "../text/time-parse";
import { hasExpired } from "../window/expiry";
import { tradeKey } from "../window/trade-key";
import { applyTrade, ignoresTrade, isOlderThanTtl } from "../window/trades";
import { ingestFrom } from "../window/watermark";
import { applyQuote, instrumentFor, reject } from "./apply";

@unmanaged
class Registered {
  /** A cache, valid while `forgotten` equals the count of forgotten symbols. */
  instrument: Instrument | null;
  forgotten: u32;
  name: usize;
  nameBytes: usize;
}

export const INPUT_COLUMNS = memory.data(InputColumn.Count * INPUT_ROWS * 8, 16);
const registry = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const event = changetype<Event>(memory.data(<i32>EVENT_BYTES, 8));

/** Returns where the host is to write the name of the next symbol id. */
export function registerSymbol(nameBytes: usize): usize {
  const registered = changetype<Registered>(registry.push(offsetof<Registered>()));
  registered.instrument = null;
  registered.name = allocatePadded(nameBytes);
  registered.nameBytes = nameBytes;
  return registered.name;
}

// @inline
function cellOf<T>(column: InputColumn, row: i32): T {
  return load<T>(INPUT_COLUMNS + <usize>column * INPUT_ROWS * 8 + <usize>row * sizeof<T>());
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
  const registered = changetype<Registered>(registeredAt(row));
  registered.instrument = instrumentFor(event);
  registered.forgotten = <u32>cell(Control.SymbolsForgotten);
  return registered.instrument;
}

export function ingestColumns(rows: i32, hasIds: bool, inputId: i32): void {
  const latestNs = min(nowNs() + config.maxFutureNs, MAX_TIME_NS);
  const dedups = hasIds && config.dedup;
  ingestFrom(0);
  for (let row = 0; row < rows; row++) {
    const kind = cellOf<u8>(InputColumn.Kind, row);
    const timeNs = cellOf<i64>(InputColumn.TimeNs, row);
    const price = cellOf<f64>(InputColumn.Price, row);
    const size = cellOf<f64>(InputColumn.Size, row) + 0.0;
    const bid = sideOf(InputColumn.BidPrice, row);
    const ask = sideOf(InputColumn.AskPrice, row);
    const registered = registeredAt(row);
    const isCached = registered !== null && registered.forgotten === <u32>cell(Control.SymbolsForgotten);
    let instrument = isCached ? changetype<Registered>(registered).instrument : null;
    const isPlain =
      instrument !== null &&
      !hasExpired(instrument) &&
      timeNs >= MIN_TIME_NS &&
      timeNs <= latestNs &&
      (kind === 0 ? isPrice(price) && isAmount(size) && !isOlderThanTtl(timeNs) : kind === 1 && isPlainQuote(bid, ask));
    if (!isPlain) instrument = admitRow(row);
    else if (kind === 0 && ignoresTrade(timeNs)) continue;
    if (instrument === null) {
      if (event.fault !== Fault.None) reject(event, inputId);
      continue;
    }
    let fault: Fault;
    if (kind === 1) {
      // Adding 0 turns -0 into 0.
      fault = applyQuote(instrument, timeNs, f64x2.add(bid, f64x2.splat(0)), f64x2.add(ask, f64x2.splat(0)));
    } else {
      tradeKey.id = cellOf<u64>(InputColumn.Id, row);
      tradeKey.venue = 0;
      fault = applyTrade(instrument, timeNs, price + 0.0, size, dedups, false);
    }
    if (fault === Fault.None) continue;
    describeRow(row);
    event.fail(fault, Subject.Time);
    reject(event, inputId);
  }
}

// @inline
function sideOf(priceColumn: InputColumn, row: i32): v128 {
  return f64x2(cellOf<f64>(priceColumn, row), cellOf<f64>(priceColumn + 1, row));
}
