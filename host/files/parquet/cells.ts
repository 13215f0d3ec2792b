// Writes Parquet's physical values as text, without losing precision.

import type { SchemaElement } from "hyparquet";
import { parseFloat16 } from "hyparquet/src/convert.js";
import { DAY_MS, NS_PER_MS, SECOND_MS } from "../../time.js";

export interface CellType {
  kind: "number" | "time" | "text";
  text(value: unknown): string;
  isUnsigned?: boolean | undefined;
  /** Stored bytes are the text itself. */
  isUtf8?: boolean;
  /** What a stored integer counts, where it is a whole time or a number. */
  integer?: { unitNs: number; hasZone: boolean } | { scale: number } | undefined;
}

const NS_PER_SECOND = BigInt(SECOND_MS) * NS_PER_MS;
const NS_PER_UNIT = { MILLIS: NS_PER_MS, MICROS: 1000n, NANOS: 1n };
const utf8 = new TextDecoder();

const isoOf = (ms: number) => (Math.abs(ms) <= 8.64e15 ? new Date(ms).toISOString() : "out of range.000Z");

/** Neighbouring rows mostly share their second, which is the costly part to print. */
function timestampText(nsPerUnit: bigint, suffix: string): CellType["text"] {
  let [lastSeconds, lastText] = [0n, "1970-01-01T00:00:00"];
  return (value) => {
    const ns = BigInt(value as bigint | number) * nsPerUnit;
    const fractionNs = ((ns % NS_PER_SECOND) + NS_PER_SECOND) % NS_PER_SECOND;
    const seconds = (ns - fractionNs) / NS_PER_SECOND;
    if (seconds !== lastSeconds) [lastSeconds, lastText] = [seconds, isoOf(Number(seconds) * SECOND_MS).slice(0, -5)];
    return fractionNs === 0n ? lastText + suffix : `${lastText}.${String(fractionNs).padStart(9, "0")}${suffix}`;
  };
}

function decimalText(value: unknown, scale: number): string {
  const unscaled =
    value instanceof Uint8Array
      ? BigInt.asIntN(value.length * 8, BigInt(`0x0${Buffer.from(value).toString("hex")}`))
      : BigInt(value as bigint | number);
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`.replace(/\.?0+$/, "");
}

/** pandas writes NaN for a missing number. */
const doubleText = (value: unknown) => (Number.isNaN(value) ? "" : String(value));

/** Returns the shortest decimal for a 32-bit float: 181.42, not 181.4199981689453. A whole number stays as it is. */
function floatText(value: unknown): string {
  const float = value as number;
  for (let digits = 6; digits <= 9 && !Number.isInteger(float); digits++) {
    const short = Number(float.toPrecision(digits));
    if (Math.fround(short) === float) return String(short);
  }
  return doubleText(float);
}

export function cellType({ type, converted_type: legacy, logical_type: logical, scale }: SchemaElement): CellType {
  const time = (text: CellType["text"]): CellType => ({ kind: "time", text });
  const number = (text: CellType["text"], scale?: number): CellType => ({
    kind: "number",
    text,
    integer: scale === undefined ? undefined : { scale },
  });
  const timestamp = (unitNs: bigint, hasZone: boolean): CellType => ({
    ...time(timestampText(unitNs, hasZone ? "Z" : "")),
    integer: { unitNs: Number(unitNs), hasZone },
  });
  const legacyUnit = NS_PER_UNIT[legacy?.endsWith("MILLIS") ? "MILLIS" : "MICROS"];
  if (logical?.type === "TIMESTAMP") return timestamp(NS_PER_UNIT[logical.unit], logical.isAdjustedToUTC);
  if (legacy?.startsWith("TIMESTAMP_")) return timestamp(legacyUnit, true);
  // The file does not say which zone; most writers mean UTC, which is the default for such times.
  if (type === "INT96") return time(timestampText(1n, ""));
  if (logical?.type === "TIME" || legacy?.startsWith("TIME_")) {
    const isUtc = logical?.type === "TIME" && logical.isAdjustedToUTC;
    const text = timestampText(logical?.type === "TIME" ? NS_PER_UNIT[logical.unit] : legacyUnit, isUtc ? "Z" : "");
    return time((value) => text(value).slice("1970-01-01T".length));
  }
  if (logical?.type === "DATE" || legacy === "DATE") {
    const integer = { unitNs: DAY_MS * Number(NS_PER_MS), hasZone: false };
    return { ...time((days) => isoOf(Number(days) * DAY_MS).slice(0, 10)), integer };
  }
  if (logical?.type === "DECIMAL") return number((value) => decimalText(value, logical.scale), logical.scale);
  if (legacy === "DECIMAL") return number((value) => decimalText(value, scale ?? 0), scale ?? 0);
  if (logical?.type === "FLOAT16") return number((value) => doubleText(parseFloat16(value as Uint8Array)));
  if (logical?.type === "UUID")
    return { kind: "text", text: (value) => Buffer.from(value as Uint8Array).toString("hex") };
  if (type === "FLOAT") return number(floatText);
  if (type === "DOUBLE") return number(doubleText);
  if (type === "INT32" || type === "INT64") {
    const isUnsigned = logical?.type === "INTEGER" ? !logical.isSigned : legacy?.startsWith("UINT");
    const bits = type === "INT32" ? 32 : 64;
    const unsigned = (value: unknown) => String(BigInt.asUintN(bits, BigInt(value as bigint | number)));
    return { ...number(isUnsigned ? unsigned : String, 0), isUnsigned };
  }
  return {
    kind: "text",
    isUtf8: true,
    text: (value) => (value instanceof Uint8Array ? utf8.decode(value) : String(value)),
  };
}
