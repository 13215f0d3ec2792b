// A stop, with the flags that might help. A flag is offered only once the file's first rows have been read well with it.
import { InputError } from "../../../errors.js";
import { flagName } from "../../../settings/setting.js";
import type { FileFlags } from "../../content.js";
import type { Mapping } from "../mapping.js";

export class Implausible extends InputError {
  readonly hints: readonly FileFlags[];
  /** What to do if no hint works, or beside those that do. */
  readonly advice: string | undefined;

  constructor(message: string, hints: readonly FileFlags[] = [], advice?: string) {
    super(message);
    this.hints = hints;
    this.advice = advice;
  }
}

export function columnsHint(columns: Mapping["columns"]): FileFlags {
  return { columns: Object.fromEntries(Object.entries(columns).map(([role, position]) => [role, `${position + 1}`])) };
}

const forShell = (word: string) => (/^[\w=,./:+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

export function hintText({ columns, where = [], ...others }: FileFlags): string {
  const pairs = Object.entries(columns ?? {}).map((pair) => pair.join("="));
  return [
    ...(columns ? [`--columns ${forShell(pairs.join())}`] : []),
    ...where.map((pair) => `--where ${forShell(pair.join("="))}`),
    ...Object.entries(others).map(([key, value]) => `${flagName(key)}${value === true ? "" : ` ${value}`}`),
  ].join(" ");
}
