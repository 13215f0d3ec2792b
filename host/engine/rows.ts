// Events as the binary rows of assembly/layout.ts. The core validates them, so nothing is checked here.
import { Kind, MAX_CONDITIONS_BYTES, Row } from "../../assembly/layout.js";
import {
  type CloseOnlyBar,
  type InputBar,
  type Quote,
  type QuoteWithoutSizes,
  type Time,
  type Trade,
  timeText,
} from "./events.js";

/** Longer than any valid text, so that a text truncated to this is still rejected. */
const TEXT_ROOM_BYTES = 255;
export const LONGEST_ROW_BYTES = Row.HeaderBytes + 5 * TEXT_ROOM_BYTES + MAX_CONDITIONS_BYTES + 16;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Writes rows to memory that has LONGEST_ROW_BYTES free. Each method returns the row's size. */
export class RowWriter {
  readonly bytes: Uint8Array;
  readonly #view: DataView;
  #end = 0;

  constructor(bytes: Uint8Array = new Uint8Array(LONGEST_ROW_BYTES)) {
    this.bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  trade(trade: Trade): number {
    this.#begin(Kind.Trade, trade.symbol);
    this.#value(0, trade.price);
    this.#value(1, trade.size);
    this.bytes[Row.IdBytes] = this.#text(trade.id);
    this.bytes[Row.VenueBytes] = this.#text(trade.venue);
    return this.#finish(trade.time, trade.conditions);
  }

  quote(quote: QuoteWithoutSizes & Partial<Quote>, needsSizes = true): number {
    const hasNoSizes = !needsSizes && quote.bidSize === undefined && quote.askSize === undefined;
    this.#begin(Kind.Quote, quote.symbol);
    this.#value(0, quote.bidPrice);
    this.#value(1, hasNoSizes ? 0 : quote.bidSize);
    this.#value(2, quote.askPrice);
    this.#value(3, hasNoSizes ? 0 : quote.askSize);
    return this.#finish(quote.time);
  }

  bar(bar: CloseOnlyBar & Partial<InputBar>): number {
    const isCloseOnly = bar.open === undefined && bar.high === undefined && bar.low === undefined;
    this.#begin(Kind.Bar, bar.symbol);
    this.#value(0, isCloseOnly ? bar.close : bar.open);
    this.#value(1, isCloseOnly ? bar.close : bar.high);
    this.#value(2, isCloseOnly ? bar.close : bar.low);
    this.#value(3, bar.close);
    this.#value(4, isCloseOnly && bar.volume === undefined ? 0 : bar.volume);
    this.#value(5, bar.vwap);
    this.#value(6, bar.count);
    this.bytes[Row.SourceBytes] = this.#text(bar.source);
    return this.#finish(bar.time);
  }

  #begin(kind: Kind, symbol: string): void {
    this.#end = Row.HeaderBytes;
    this.#view.setUint32(Row.Kind, kind, true);
    this.#view.setUint32(Row.SourceBytes, 0, true);
    this.#view.setFloat64(Row.Line, 0, true);
    this.bytes[Row.SymbolBytes] = this.#text(symbol);
  }

  #value(index: number, value: unknown): void {
    // Feeds quote their numbers, and callers pass them on. Number("") and Number(null) would be a silent 0.
    const isQuoted = typeof value === "string" && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(value);
    const number = typeof value === "number" || typeof value === "bigint" || isQuoted ? Number(value) : Number.NaN;
    this.#view.setFloat64(Row.Values + index * 8, number, true);
  }

  #text(value: string | number | bigint | null | undefined, roomBytes = TEXT_ROOM_BYTES): number {
    if (value === undefined || value === null) return 0;
    const text = String(value);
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

  #finish(time: Time, conditions?: Trade["conditions"]): number {
    if (typeof time === "number" && Number.isSafeInteger(time) && time >= 0) {
      this.#view.setUint32(Row.Time, time >>> 0, true);
      this.#view.setUint32(Row.Time + 4, Math.floor(time / 2 ** 32), true);
    } else if (typeof time === "bigint" && BigInt.asIntN(64, time) === time) {
      this.#view.setBigInt64(Row.Time, time, true);
    } else {
      this.bytes[Row.TimeTextBytes] = this.#text(timeText(time) || "none");
    }
    if (conditions) {
      this.#view.setUint16(Row.ConditionsBytes, this.#text(JSON.stringify(conditions), MAX_CONDITIONS_BYTES + 1), true);
    }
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
  const kind = view.getUint8(Row.Kind);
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
