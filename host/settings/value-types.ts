import { DURATION_UNITS_MS } from "../time.js";

/** How one kind of value is written and checked. Variables and flags give text; options give a `Written`. */
export interface ValueType<Value, Written> {
  /** Completes "must be ..." in errors and in the manual. */
  readonly expects: string;
  /** Stands for the value in the help. */
  readonly placeholder: string;
  /** Returns undefined for a value that does not fit, whatever its type. */
  parse(written: Written | string): Value | undefined;
  /** Says more exactly than `expects` why a value does not fit. */
  explain?(written: Written | string): string | undefined;
}

const DECIMAL = /^(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

function trimmed(written: unknown): string {
  return typeof written === "string" ? written.trim() : "";
}

export function decimal(min: number, max: number): ValueType<number, number> {
  return {
    expects: `a number from ${min} to ${max}`,
    placeholder: "number",
    parse(written) {
      // Number() alone would take "", "0x10" and true.
      if (typeof written !== "number" && !DECIMAL.test(trimmed(written))) return undefined;
      const value = Number(written);
      return value >= min && value <= max ? value : undefined;
    },
  };
}

export function integer(min: number, max: number): ValueType<number, number> {
  return {
    expects: `a whole number from ${min} to ${max}`,
    placeholder: "n",
    parse(written) {
      const value = decimal(min, max).parse(written);
      return Number.isInteger(value) ? value : undefined;
    },
  };
}

export const trueOrFalse: ValueType<boolean, boolean> = {
  expects: "true or false",
  placeholder: "true|false",
  parse(written) {
    if (typeof written === "boolean") return written;
    if (/^(true|1|yes|on)$/i.test(trimmed(written))) return true;
    return /^(false|0|no|off)$/i.test(trimmed(written)) ? false : undefined;
  },
};

export function oneOf<const Choice extends string>(...choices: Choice[]): ValueType<Choice, Choice> {
  return {
    expects: `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`,
    placeholder: choices.join("|"),
    parse: (written) => choices.find((choice) => choice.toLowerCase() === trimmed(written).toLowerCase()),
  };
}

export function matching(pattern: RegExp, placeholder: string, expects: string): ValueType<string, string> {
  return {
    expects,
    placeholder,
    parse: (written) => (pattern.test(trimmed(written)) ? trimmed(written) : undefined),
  };
}

function durationMs(written: unknown): number {
  const [, count, unit = ""] = /^(\d+)(ms|s|m|h|d)$/.exec(trimmed(written)) ?? [];
  return Number(count) * (DURATION_UNITS_MS[unit] ?? Number.NaN);
}

/** It is parsed to milliseconds. The unit is required: a bare 300 could mean seconds as well. */
export function duration(min: string, max: string): ValueType<number, string> {
  return {
    expects: `a duration from ${min} to ${max}, with its unit (ms, s, m, h or d)`,
    placeholder: "duration",
    parse(written) {
      const valueMs = durationMs(written);
      return valueMs >= durationMs(min) && valueMs <= durationMs(max) ? valueMs : undefined;
    },
  };
}

/** It is parsed to minutes after midnight. */
export const timeOfDay: ValueType<number, string> = {
  expects: "a time from 00:00 to 23:59",
  placeholder: "hh:mm",
  parse(written) {
    const match = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(trimmed(written));
    return match ? Number(match[1]) * 60 + Number(match[2]) : undefined;
  },
};

export const timeZone: ValueType<string, string> = {
  expects: "an IANA time zone, such as UTC or America/New_York",
  placeholder: "zone",
  parse(written) {
    const name = trimmed(written);
    // Loading the zone database costs a start some 20 ms, which the defaults need not pay.
    if (name === "UTC" || name === "America/New_York") return name;
    try {
      return new Intl.DateTimeFormat("en-US", { timeZone: name }).resolvedOptions().timeZone;
    } catch {
      return undefined;
    }
  },
};

/** An array or comma-separated text, which is returned ascending and without repeats. */
export function sortedList<Item>(
  item: ValueType<Item, string>,
  maxItems: number,
  compare = (a: Item, b: Item): number => Number(a) - Number(b),
): ValueType<readonly Item[], string | readonly string[]> {
  return {
    expects: `a list of 1 to ${maxItems}, each ${item.expects}`,
    placeholder: `${item.placeholder},...`,
    parse(written) {
      const parts: readonly string[] = Array.isArray(written) ? written : trimmed(written).split(",");
      const values = new Set<Item>();
      for (const part of parts) {
        const value = item.parse(part);
        if (value === undefined) return undefined;
        values.add(value);
      }
      return values.size >= 1 && values.size <= maxItems ? [...values].sort(compare) : undefined;
    },
  };
}

export const conditionList: ValueType<readonly string[], string | readonly string[]> = {
  expects: "a list of up to 64 codes, each of 1 to 32 characters without spaces, quotes or brackets",
  placeholder: "code,...",
  parse(written) {
    const codes = (Array.isArray(written) ? written : trimmed(written).split(",")).map(trimmed);
    return codes.length <= 64 && codes.every((code) => /^[^\s"',;|[\]]{1,32}$/.test(code)) ? codes : undefined;
  },
};
