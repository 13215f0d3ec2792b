import { SettingError } from "../errors.js";
import type { ValueType } from "./value-types.js";

/** One row of the settings table. Its key is the option's name, from which the variable and the flag follow. */
export interface Setting {
  readonly type: ValueType<unknown, unknown>;
  /** As a user would write it. Without one, the setting is off until it is given. */
  readonly default?: string | number | boolean;
  /** The default in words, for the help, where it is not a fixed value. */
  readonly otherwise?: string;
  readonly help: string;
  /** Its flag in camelCase, where that is shorter than the key. */
  readonly flag?: string;
  /** The variable may also end in `_SEC` instead of `_MS`, and then counts seconds. */
  readonly alsoInSeconds?: true;
  /** Never printed, and also read from the file that the variable with `_FILE` appended names. */
  readonly secret?: true;
}

export type Table = Readonly<Record<string, Setting>>;

type ValueOf<Row extends Setting> = NonNullable<ReturnType<Row["type"]["parse"]>>;

/** Every setting of a table, checked and in the unit that the code uses. */
export type SettingsOf<Rows extends Table> = {
  readonly [Key in keyof Rows]: ValueOf<Rows[Key]> | (Rows[Key] extends { default: unknown } ? never : undefined);
};

/** Any settings of a table, as a caller writes them. */
export type OptionsOf<Rows extends Table> = {
  [Key in keyof Rows]?: Rows[Key]["type"] extends ValueType<unknown, infer Written> ? Written | undefined : never;
};

const MAX_SHOWN_CHARS = 60;

export function variableName(key: string): string {
  return `TA_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

export function secondsVariableName(key: string): string {
  return variableName(key).replace(/_MS$/, "_SEC");
}

export function flagName(key: string): string {
  return `--${key.replace(/[A-Z]/g, "-$&").toLowerCase()}`;
}

/** Checks one value. `name` is the form in which the user gave it: variable, flag or option. */
export function parseValue<Value>(
  { type, secret }: { type: ValueType<Value, unknown>; secret?: true },
  name: string,
  written: unknown,
): Value {
  const value = type.parse(written);
  if (value !== undefined) return value;
  const explanation = type.explain?.(written);
  if (explanation !== undefined) throw new SettingError(`${name}: ${explanation}`);
  throw new SettingError(`${name} must be ${type.expects}${secret ? "" : `, not ${show(written)}`}`);
}

function show(value: unknown): string {
  if (Array.isArray(value)) return `[${value.slice(0, 5).map(showItem).join(", ")}${value.length > 5 ? ", ..." : ""}]`;
  return showItem(value);
}

function showItem(value: unknown): string {
  if (typeof value === "string") {
    // A URL may carry credentials before its host or in its query.
    const text = value.replace(/^(\w+:\/\/)?.*@/s, "$1***@").replace(/\?.+/s, "?***");
    return JSON.stringify(text.length > MAX_SHOWN_CHARS ? `${text.slice(0, MAX_SHOWN_CHARS)}...` : text);
  }
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}
