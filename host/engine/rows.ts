// Events as the binary rows of assembly/layout.ts. The core validates them; only what a row cannot show is noted here.
import { Fault, Kind, MAX_CONDITIONS_BYTES, ROW_HAS_FAULT, Row, Subject } from "../../assembly/layout.js";
import { type InputBar, jsonValue, type Quote, type Trade, textOf } from "./events.js";

/** Longer than any valid text, so that a text truncated to this is still rejected. */
const TEXT_ROOM_BYTES = 255;
export const LONGEST_ROW_BYTES = Row.HeaderBytes + 5 * TEXT_ROOM_BYTES + MAX_CONDITIONS_BYTES + 16;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

type Fields = Readonly<Record<string, unknown>>;

function isFields(event: unknown): event is Fields {
  return typeof event === "object" && event !== null && !Array.isArray(event);
}

/** Feeds quote their numbers, and callers pass them on. Number("") and Number(null) would be a silent 0. */
export function numberOf(value: unknown): number {
  const isQuoted = typeof value === "string" && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(value);
  return typeof value === "number" || typeof value === "bigint" || isQuoted ? Number(value) : Number.NaN;
}

function bestLevel(levels: unknown): readonly unknown[] {
  return Array.isArray(levels) && Array.isArray(levels[0]) ? levels[0] : [];
}

/** Writes rows to memory that has LONGEST_ROW_BYTES free. Each method takes anything, and returns the row's size. */
export class RowWriter {
  readonly bytes: Uint8Array;
  readonly #view: DataView;
  #end = 0;

  constructor(bytes: Uint8Array = new Uint8Array(LONGEST_ROW_BYTES)) {
    this.bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  trade(trade: unknown): number {
    if (!isFields(trade)) return this.#notAnEvent(Kind.Trade);
    this.#begin(Kind.Trade, trade.symbol);
    this.#value(0, trade.price, Subject.Price);
    this.#value(1, trade.size ?? trade.amount, Subject.Size);
    this.bytes[Row.IdBytes] = this.#text(trade.id, Subject.Id);
    this.bytes[Row.VenueBytes] = this.#text(trade.venue, Subject.Venue);
    return this.#finish(trade.time ?? trade.timestamp, trade.conditions);
  }

  quote(quote: unknown, needsSizes = true): number {
    if (!isFields(quote)) return this.#notAnEvent(Kind.Quote);
    const bidSize = quote.bidSize ?? quote.bidVolume ?? bestLevel(quote.bids)[1];
    const askSize = quote.askSize ?? quote.askVolume ?? bestLevel(quote.asks)[1];
    const hasNoSizes = !needsSizes && bidSize === undefined && askSize === undefined;
    this.#begin(Kind.Quote, quote.symbol);
    this.#value(0, quote.bidPrice ?? quote.bid ?? bestLevel(quote.bids)[0], Subject.BidPrice);
    this.#value(1, hasNoSizes ? 0 : bidSize, Subject.BidSize);
    this.#value(2, quote.askPrice ?? quote.ask ?? bestLevel(quote.asks)[0], Subject.AskPrice);
    this.#value(3, hasNoSizes ? 0 : askSize, Subject.AskSize);
    return this.#finish(quote.time ?? quote.timestamp);
  }

  bar(bar: unknown): number {
    if (!isFields(bar)) return this.#notAnEvent(Kind.Bar);
    const { open, high, low, close, volume } = bar;
    const isCloseOnly = open === undefined && high === undefined && low === undefined;
    this.#begin(Kind.Bar, bar.symbol);
    this.#value(3, close, Subject.Close);
    this.#value(0, isCloseOnly ? close : open, Subject.Open);
    this.#value(1, isCloseOnly ? close : high, Subject.High);
    this.#value(2, isCloseOnly ? close : low, Subject.Low);
    this.#value(4, isCloseOnly && volume === undefined ? 0 : volume, Subject.Volume);
    this.#value(5, bar.vwap ?? Number.NaN, Subject.Vwap);
    this.#value(6, bar.count ?? Number.NaN, Subject.Count);
    this.bytes[Row.SourceBytes] = this.#text(bar.source, Subject.Source);
    return this.#finish(bar.time ?? bar.timestamp ?? bar.start);
  }

  #notAnEvent(kind: Kind): number {
    this.#begin(kind, "");
    this.#fail(Fault.NotAnEvent, Subject.Record);
    return this.#finish(0);
  }

  #begin(kind: Kind, symbol: unknown): void {
    this.#end = Row.HeaderBytes;
    this.#view.setUint32(Row.Kind, kind, true);
    this.#view.setUint32(Row.SourceBytes, 0, true);
    this.#view.setFloat64(Row.Line, 0, true);
    this.bytes[Row.SymbolBytes] = this.#text(symbol, Subject.Symbol);
  }

  /** Only the first fault is kept. */
  #fail(fault: Fault, subject: Subject): void {
    const kind = this.#view.getUint8(Row.Kind);
    if (kind & ROW_HAS_FAULT) return;
    this.#view.setUint8(Row.Kind, kind | ROW_HAS_FAULT);
    this.#view.setUint32(Row.File, fault | (subject << 16), true);
  }

  #value(index: number, value: unknown, subject: Subject): void {
    if (value === undefined || value === null) this.#fail(Fault.Missing, subject);
    this.#view.setFloat64(Row.Values + index * 8, typeof value === "number" ? value : numberOf(value), true);
  }

  #text(value: unknown, subject: Subject, roomBytes = TEXT_ROOM_BYTES): number {
    if (value === undefined || value === null) return 0;
    const text = typeof value === "string" ? value : textOf(value);
    if (text === undefined) {
      this.#fail(subject === Subject.Time ? Fault.NotATime : Fault.NotText, subject);
      return 0;
    }
    const start = this.#end;
    let length = Math.min(text.length, roomBytes);
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code >= 0x80) {
        const encoded = encoder.encode(text.slice(0, roomBytes)).subarray(0, roomBytes);
        this.bytes.set(encoded, start);
        length = encoded.length;
        break;
      }
      this.bytes[start + index] = code;
    }
    this.#end = start + length;
    return length;
  }

  #conditions(conditions: unknown): number {
    try {
      return this.#text(JSON.stringify(conditions, jsonValue), Subject.Conditions, MAX_CONDITIONS_BYTES + 1);
    } catch {
      this.#fail(Fault.NotText, Subject.Conditions);
      return 0;
    }
  }

  #finish(time: unknown, conditions?: unknown): number {
    if (typeof time === "number" && Number.isSafeInteger(time) && time >= 0) {
      this.#view.setUint32(Row.Time, time >>> 0, true);
      this.#view.setUint32(Row.Time + 4, Math.floor(time / 2 ** 32), true);
    } else if (typeof time === "bigint" && BigInt.asIntN(64, time) === time) {
      this.#view.setBigInt64(Row.Time, time, true);
    } else {
      // Without a text, the core reads this number, which must not be that of the event before.
      this.#view.setFloat64(Row.Time, 0, true);
      if (time === undefined || time === null || time === "") this.#fail(Fault.Missing, Subject.Time);
      this.bytes[Row.TimeTextBytes] = this.#text(time, Subject.Time);
    }
    if (conditions) this.#view.setUint16(Row.ConditionsBytes, this.#conditions(conditions), true);
    const sizeBytes = (this.#end + 7) & ~7;
    this.#view.setUint32(Row.SizeBytes, sizeBytes, true);
    return sizeBytes;
  }
}

export function rowSizeBytes(view: DataView, at: number): number {
  return view.getUint32(at + Row.SizeBytes, true);
}

export function rowKind(view: DataView, at: number): Kind {
  return view.getUint8(at + Row.Kind);
}

export function rowMergeTimeNs(view: DataView, at: number): bigint {
  return view.getBigInt64(at + Row.MergeTimeNs, true);
}

/** `time` is in nanoseconds in a row that the core wrote, and as it was given in one from a RowWriter. */
export type RowEvent = ({ kind: "trade" } & Trade) | ({ kind: "quote" } & Quote) | ({ kind: "bar" } & InputBar);

/** A JSON array, or one cell's text. */
function parseConditions(text: string): string[] {
  try {
    const parsed: unknown = JSON.parse(text);
    if (Array.isArray(parsed)) return parsed.map(String);
  } catch {
    // Not JSON, so it is the condition itself.
  }
  return [text];
}

export function readRow(bytes: Uint8Array, at: number): RowEvent {
  const view = new DataView(bytes.buffer, bytes.byteOffset + at);
  let textEnd = at + Row.HeaderBytes;
  const nextText = (sizeBytes: number): string | undefined => {
    textEnd += sizeBytes;
    return sizeBytes === 0 ? undefined : decoder.decode(bytes.subarray(textEnd - sizeBytes, textEnd));
  };
  const value = (index: number): number => view.getFloat64(Row.Values + index * 8, true);
  const optional = (index: number): number | undefined => (Number.isNaN(value(index)) ? undefined : value(index));

  const symbol = nextText(view.getUint8(Row.SymbolBytes)) ?? "";
  const id = nextText(view.getUint8(Row.IdBytes));
  const venue = nextText(view.getUint8(Row.VenueBytes));
  const source = nextText(view.getUint8(Row.SourceBytes));
  const time = nextText(view.getUint8(Row.TimeTextBytes)) ?? view.getBigInt64(Row.Time, true);
  const conditionsText = nextText(view.getUint16(Row.ConditionsBytes, true));
  const kind = view.getUint8(Row.Kind) & ~ROW_HAS_FAULT;
  if (kind === Kind.Trade) {
    const conditions = conditionsText === undefined ? undefined : parseConditions(conditionsText);
    return { kind: "trade", symbol, time, price: value(0), size: value(1), id, venue, conditions };
  }
  if (kind === Kind.Quote) {
    return {
      kind: "quote",
      symbol,
      time,
      bidPrice: value(0),
      bidSize: value(1),
      askPrice: value(2),
      askSize: value(3),
    };
  }
  const prices = { open: value(0), high: value(1), low: value(2), close: value(3) };
  return { kind: "bar", symbol, time, ...prices, volume: value(4), vwap: optional(5), count: optional(6), source };
}
