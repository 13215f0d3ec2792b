// Turns the core's fault codes into dead letters with readable messages.
import {
  FAULTS_PER_REASON,
  Fault,
  MAX_CONDITIONS_BYTES,
  MAX_ID_BYTES,
  MAX_NESTING,
  MAX_OPEN_WINDOWS_PER_SYMBOL,
  MAX_RECORD_BYTES,
  MAX_SOURCE_BYTES,
  MAX_SYMBOL_BYTES,
  MAX_TRADE_IDS_PER_SYMBOL,
  MAX_VENUE_BYTES,
  MAX_WAITING_TRADES_PER_SYMBOL,
  Subject,
} from "../../assembly/layout.js";
import { formatInstantNs } from "../time.js";
import { type DeadLetter, REJECT_REASONS } from "./records.js";

const KEPT_OF_OVERSIZED_BYTES = 64 * 1024;

const LIMITS_BYTES: Partial<Record<Subject, number>> = {
  [Subject.Record]: MAX_RECORD_BYTES,
  [Subject.Symbol]: MAX_SYMBOL_BYTES,
  [Subject.Id]: MAX_ID_BYTES,
  [Subject.Venue]: MAX_VENUE_BYTES,
  [Subject.Source]: MAX_SOURCE_BYTES,
  [Subject.Conditions]: MAX_CONDITIONS_BYTES,
};

const MESSAGES: Record<Fault, string> = {
  [Fault.None]: "has no fault",
  [Fault.NotJson]: "is not valid JSON",
  [Fault.NotAnObject]: "is not a JSON object",
  [Fault.NotAnEvent]: "is not an event object",
  [Fault.UnknownShape]: "is no trade, quote or bar: it has no symbol, price, bid or open",
  [Fault.CellCount]: "does not have as many cells as the header",
  [Fault.BadQuoting]: "has a quoted cell that does not end where it should",
  [Fault.Undecodable]: "does not decode as Avro or MessagePack",
  [Fault.Missing]: "is missing",
  [Fault.NotANumber]: "is not a number",
  [Fault.NotPositive]: "must be above 0",
  [Fault.Negative]: "must not be negative",
  [Fault.OutOfRange]: "must lie between 1e-30 and 1e30",
  [Fault.NotText]: "is not text",
  [Fault.NotUtf8]: "is not valid UTF-8",
  [Fault.NotATime]: "is neither RFC 3339 nor an epoch number",
  [Fault.TooEarly]: "is before 1971",
  [Fault.NoZone]: "has no zone: end it with Z or an offset",
  [Fault.AmbiguousLocalTime]:
    "happens twice in its zone, as daylight saving ends: give it an offset, or choose with --repeated-time",
  [Fault.SkippedLocalTime]: "does not exist in its zone, as daylight saving starts: check --tz",
  [Fault.BelowLow]: "is below low",
  [Fault.DigitsOfADate]: "looks like yyyymmddHHMM, which as an epoch number would be 1976: write it as RFC 3339",
  [Fault.DotMayGroupThousands]:
    "has a dot before three digits, which beside semicolons may group thousands: save the file with commas",
  [Fault.OfAnotherShard]:
    "belongs to another shard: with TA_SHARDS, key each record by its symbol and place it by murmur2",
  [Fault.AcrossWindows]:
    "starts a bar that does not lie within one window: check TA_ALIGN, the sessions and the bars' size",
  [Fault.AfterLiveInput]: "is not in the symbol's past: it has had live input, and history must come first",
  [Fault.OverlapsNewestBar]: "starts a bar before the one before it ends: check TA_INPUT_BAR_SIZE",
  [Fault.UnknownSymbol]: "is not in TA_REFERENCE_FILE",
  [Fault.Future]: "is further ahead of the clock than TA_MAX_FUTURE_MS allows",
  [Fault.BarIsFinal]: "is late: the symbol already has a final bar for this window or a later one",
  [Fault.OlderThanNewestBar]: "is late: the symbol already has a newer input bar",
  [Fault.OlderThanTtl]: "is late: it is more than TA_SYMBOL_TTL_MS behind the watermark",
  [Fault.BeforeHistoryEnd]: "is late: it is before the end of the symbol's preloaded history",
  [Fault.FormingIsFinal]: "is late: a bar that is still forming must come after the symbol's newest final one",
  [Fault.TooLong]: "is longer than the limit",
  [Fault.TooDeep]: `is nested more than ${MAX_NESTING} deep`,
  [Fault.TooManySymbols]: "is new, and the engine already holds TA_MAX_SYMBOLS symbols",
  [Fault.TooManyWindows]: `needs a new window, and the symbol already has ${MAX_OPEN_WINDOWS_PER_SYMBOL} open`,
  [Fault.TooManyIds]: `falls in windows that already hold ${MAX_TRADE_IDS_PER_SYMBOL} trade ids`,
  [Fault.TooManyWaiting]: `is out of order by more than the ${MAX_WAITING_TRADES_PER_SYMBOL} trades that may wait for the watermark`,
};

export type Origin = Pick<DeadLetter, "topic" | "partition" | "offset" | "file" | "line">;

export interface Rejection {
  fault: Fault;
  subject: Subject;
  /** Below 0 when the fault has no single place. */
  faultAtByte: number;
  original: Uint8Array | string;
  origin: Origin;
  symbol: string | null;
  /** 0 when unknown, like the watermark. */
  timeNs: bigint;
  watermarkNs: bigint;
}

/** Turns `BidPrice` into "bid price". */
export function subjectName(subject: Subject): string {
  return Subject[subject].replace(/\B[A-Z]/g, " $&").toLowerCase();
}

const strictDecoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

function originalOf(bytes: Uint8Array | string): Pick<DeadLetter, `original${"" | "_base64" | "_truncated"}`> {
  if (typeof bytes === "string") return { original: bytes };
  if (bytes.length > MAX_RECORD_BYTES) {
    let end = KEPT_OF_OVERSIZED_BYTES;
    // Backs up so as not to cut a UTF-8 character in two.
    for (let backBytes = 0; backBytes < 3 && (bytes[end] ?? 0) >> 6 === 2; backBytes++) end--;
    return { ...originalOf(bytes.subarray(0, end)), original_truncated: true };
  }
  try {
    return { original: strictDecoder.decode(bytes) };
  } catch {
    return { original_base64: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")) };
  }
}

export function isOfAnotherShard({ message }: DeadLetter): boolean {
  return message.endsWith(MESSAGES[Fault.OfAnotherShard]);
}

export function describeFault(fault: Fault, subject: Subject): string {
  const limit = fault === Fault.TooLong ? ` of ${LIMITS_BYTES[subject]} bytes` : "";
  return `${subjectName(subject)} ${MESSAGES[fault]}${limit}`;
}

/** The library knows a setting by its option, not by its variable. */
export function withOptionNames(message: string): string {
  return message.replace(/\bTA_(\w+)/g, (_, name: string) =>
    name.toLowerCase().replace(/_(.)/g, (_, letter) => letter.toUpperCase()),
  );
}

export function deadLetter(rejection: Rejection): DeadLetter {
  const { fault, subject, origin, symbol } = rejection;
  const place = rejection.faultAtByte < 0 ? "" : ` (at byte ${rejection.faultAtByte + 1})`;
  const eventTs = rejection.timeNs !== 0n ? formatInstantNs(rejection.timeNs) : null;
  const identity = Object.keys(origin).length > 0 ? Object.values(origin) : [symbol, eventTs];
  return {
    reason: REJECT_REASONS[Math.floor(fault / FAULTS_PER_REASON)] ?? "invalid",
    message: `${describeFault(fault, subject)}${place}`,
    ...originalOf(rejection.original),
    ...origin,
    symbol,
    event_ts: eventTs,
    watermark: rejection.watermarkNs !== 0n ? formatInstantNs(rejection.watermarkNs) : null,
    correlation_id: identity.join(":"),
  };
}
