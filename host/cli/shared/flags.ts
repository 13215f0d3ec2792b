import { type Command, Option } from "commander";
import type { FileFlags } from "../../files/content.js";
import { columnChoices } from "../../files/table/column-choices.js";
import { flagName, parseValue, type Table, variableName } from "../../settings/setting.js";
import { matching, oneOf, timeZone, trueOrFalse, type ValueType } from "../../settings/value-types.js";
import { groupOf } from "./flag-groups.js";

/** Adds a flag for each setting. They get no default here, which would hide the setting's variable. */
export function addSettingFlags(command: Command, table: Table): Command {
  for (const [key, setting] of Object.entries(table)) {
    command.optionsGroup(groupOf(key));
    const flag = flagName(setting.flag ?? key);
    const help = `${setting.help} (default: ${setting.default ?? setting.otherwise ?? "off"}, env: ${variableName(key)})`;
    command.option(`${flag} <${setting.type.placeholder}>`, help);
    if (setting.type === trueOrFalse) command.addOption(new Option(flag.replace("--", "--no-")).hideHelp());
  }
  return command.optionsGroup("Options:");
}

/** Lets the flag of a setting that is true or false stand alone. An optional value would swallow a file's name. */
export function withBareFlagsTrue(args: readonly string[], table: Table): string[] {
  const flags = Object.keys(table).flatMap((key) => (table[key]?.type === trueOrFalse ? flagName(key) : []));
  const endOfFlags = args.includes("--") ? args.indexOf("--") : args.length;
  const isBare = (arg: string, at: number) =>
    at < endOfFlags && flags.includes(arg) && trueOrFalse.parse(args[at + 1] ?? "") === undefined;
  return args.map((arg, at) => (isBare(arg, at) ? `${arg}=true` : arg));
}

/** A flag that is no setting, but whose value is checked like one, with the same error messages. */
export function typedFlag(flag: string, type: ValueType<unknown, unknown>, help: string): Option {
  return new Option(`${flag} <${type.placeholder}>`, help).argParser((text) => parseValue({ type }, flag, text));
}

export const symbol = matching(/^\P{Cc}{1,64}$/u, "symbol", "text of 1 to 64 characters");

export const printedStream = oneOf("candles", "bars", "signals", "alerts", "rejects");

export const outputTzFlag = () =>
  typedFlag("--output-tz", timeZone, "Time zone of the times in CSV and tables (default: UTC)");

export const FORMAT_HELP = "Format of the results (default: jsonl, or table on a terminal)";

/** Which results go where, and in which format. */
export interface ResultFlags {
  print?: NonNullable<ReturnType<typeof printedStream.parse>>;
  format?: "jsonl" | "csv" | "parquet" | "table";
  out?: string;
  report?: string;
  outputTz?: string;
}

export type { FileFlags };

const date: ValueType<string, string> = {
  expects: "a date such as 2026-03-02",
  placeholder: "yyyy-mm-dd",
  parse: (written) => (written.length === 10 && instant.parse(written) !== undefined ? written : undefined),
};

const factor: ValueType<number, string> = {
  expects: "a number above 0, such as 0.0001",
  placeholder: "factor",
  parse: (written) => (Number(written) >= 1e-20 && Number(written) <= 1e20 ? Number(written) : undefined),
};

function whereFlag(): Option {
  const type = matching(/^[^=]+=/, "column=value", "a column's name or position, an equals sign and a value");
  return new Option(`--where <${type.placeholder}>`, "Take only rows with this value; may be repeated").argParser(
    (text, earlier: FileFlags["where"] = []) => {
      const [column = "", ...value] = parseValue({ type }, "--where", text).split("=");
      return [...earlier, [column.trim(), value.join("=").trim()] as const];
    },
  );
}

export function addFileFlags(command: Command): Command {
  const encoding = matching(/^[\w:.-]{1,40}$/, "name", "an encoding's name, such as windows-1251");
  const decided = "(default: decided from the file)";
  return command
    .argument("<file...>", "Files or folders: CSV, JSON, Parquet, Arrow or xlsx, also packed; - is standard input")
    .optionsGroup("Reading files:")
    .addOption(typedFlag("--symbol", symbol, "Symbol of rows that have none (default: the file's name)"))
    .addOption(typedFlag("--tz", timeZone, "Time zone of times that name none (default: UTC)"))
    .addOption(typedFlag("--columns", columnChoices, "Which column holds what, by name or by position from 1"))
    .addOption(typedFlag("--date-order", oneOf("dmy", "mdy", "ymd"), `Order of a date's parts ${decided}`))
    .addOption(typedFlag("--decimal", oneOf("point", "comma"), `The decimal mark ${decided}`))
    .addOption(typedFlag("--repeated-time", oneOf("earlier", "later"), "Meaning of a local time that happens twice"))
    .addOption(typedFlag("--encoding", encoding, "Text encoding (default: UTF-8, UTF-16 or windows-1252, by content)"))
    .addOption(typedFlag("--date", date, "Date of rows that have only a time of day"))
    .addOption(typedFlag("--time-unit", oneOf("s", "ms", "us", "ns"), "Times are numbers of this unit since midnight"))
    .addOption(typedFlag("--price-scale", factor, "Multiply every price by this"))
    .addOption(typedFlag("--bar-time", oneOf("start", "end"), "Which end of a bar its time is (default: start)"))
    .addOption(whereFlag())
    .option("--cumulative-volume", "The size or volume is a running total")
    .option("--merge-symbols", "Write symbols in upper case and in one Unicode form")
    .option("--unchecked", "Go by headings and flags, even where the values speak against them");
}

export const instant: ValueType<number, string> = {
  expects: "a time with its zone, such as 2026-03-02T14:30:00Z, or a date in UTC",
  placeholder: "time",
  parse(written) {
    const [, date] = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[+-]\d\d:\d\d))?$/.exec(written) ?? [];
    const timeMs = Date.parse(written);
    // Date would take 30 February for a day in March.
    return date !== undefined && !Number.isNaN(timeMs) && new Date(date).toISOString().startsWith(date)
      ? timeMs
      : undefined;
  },
};
