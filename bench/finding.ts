// What a row of the benchmark reports, and how it is printed.

export interface Finding {
  id: string;
  work: string;
  /** A ratio, or a time. */
  value: number;
  unit: "x" | "ms" | "MB";
  better: "higher" | "lower";
  mustReach?: number;
  aim?: number;
  /** The figures behind the value, in words. */
  summary: string;
  /** The same for programs. */
  figures: object;
}

export interface RowOptions {
  /** Of the standard tape. Rows with other input scale it by `scale`. */
  seconds: number;
  scale: number;
  passes: number;
}

export type Row = (options: RowOptions) => Finding[] | Promise<Finding[]>;

export const whole = (value: number) => Math.round(value).toLocaleString("en-US");
export const rounded = (value: number) => String(Number(value.toPrecision(3)));

export function reaches({ value, better }: Pick<Finding, "value" | "better">, target: number): boolean {
  return better === "higher" ? value >= target : value <= target;
}

const tableLine = (work: string, value: string, mustReach: string, aim: string) =>
  `${work.padEnd(58)}${value.padStart(10)}   ${mustReach.padEnd(20)}${aim}`.trimEnd();

export const TABLE_HEADING = tableLine("work", "result", "must reach", "aim");

export function tableLines(finding: Finding): string {
  const amount = (value: number) => `${rounded(value)}${finding.unit === "x" ? "" : " "}${finding.unit}`;
  const verdict = (target: number | undefined, miss: string) =>
    target === undefined
      ? ""
      : `${finding.better === "higher" ? "≥" : "≤"} ${amount(target)}: ${reaches(finding, target) ? "met" : miss}`;
  const targets = [verdict(finding.mustReach, "MISSED"), verdict(finding.aim, "not met")] as const;
  return `${tableLine(finding.work, amount(finding.value), ...targets)}\n    ${finding.summary}`;
}
