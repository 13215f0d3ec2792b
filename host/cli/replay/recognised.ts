// Describes how each file was interpreted, so that the user can spot a wrong guess.

import { Kind } from "../../../assembly/layout.js";
import type { ReadOptions } from "../../files/content.js";
import type { Pass } from "../../files/passes.js";
import type { Reading } from "../../files/reader.js";
import { timeframeName } from "../../settings/timeframes.js";
import { formatInstantNs } from "../../time.js";
import { counted } from "../shared/terminal.js";

const MAX_GROUPS = 10;
const BAR_SIZE_ORIGINS = { given: "", inferred: " (from the files)", default: " (assumed; see --input-bar-size)" };
const CHOICES = {
  mid: "There are only quotes, so bars are built from their mid prices",
  bars: "There are only bars, so they are resampled to the timeframes",
};

/** Files that were read in the same way are described together. */
export function describeReadings(
  readings: readonly Reading[],
  options: ReadOptions,
  { barSize, chosenSource, preloaded }: Pass,
): string[] {
  const bars = `bars of ${timeframeName(barSize.size)}${BAR_SIZE_ORIGINS[barSize.origin]}`;
  const groups = new Map<string, { heading: string; details: string[]; files: Reading[] }>();
  for (const reading of readings) {
    const { format, layout, columns, zone, notes } = reading.recognised;
    const kinds = reading.span?.kinds.map((kind) => (kind === Kind.Bar ? bars : `${Kind[kind].toLowerCase()}s`));
    const heading = `${kinds?.join(" and ") ?? "no events"}, ${format}${layout ? ` (${layout})` : ""}`;
    const roles = Object.entries(columns ?? {}).map(([role, name]) => (role === name ? role : `${role}=${name}`));
    const choices = [`times without a zone are ${options.tz ?? zone ?? "UTC"}`, ...notes].join("; ");
    const details = roles.length > 0 ? [`columns ${roles.join(", ")}`, choices] : [choices];
    const key = JSON.stringify([heading, details]);
    if (!groups.has(key)) groups.set(key, { heading, details, files: [] });
    groups.get(key)?.files.push(reading);
  }
  const lines = [...groups.values()].slice(0, MAX_GROUPS).flatMap(({ heading, details, files }) => {
    const others = files.length > 1 ? ` and ${counted(files.length - 1, "other file")}` : "";
    return [
      `${files[0]?.name}${others}: ${heading}`,
      ...[...timeRange(files), ...details, ...rowCounts(files)].map((line) => `  ${line}`),
    ];
  });
  if (groups.size > MAX_GROUPS) lines.push(`and ${counted(groups.size - MAX_GROUPS, "other kind")} of file`);
  if (chosenSource) lines.push(`${CHOICES[chosenSource]} (--bars-from ${chosenSource})`);
  if (preloaded) lines.push(`From history, ${preloaded}`);
  return lines;
}

function timeRange(files: readonly Reading[]): string[] {
  const timesNs = BigInt64Array.from(
    files.flatMap(({ span }) => (span ? [span.earliestNs, span.latestNs] : [])),
  ).sort();
  const [first, last] = [timesNs[0], timesNs.at(-1)];
  return first !== undefined && last !== undefined
    ? [`from ${formatInstantNs(first)} to ${formatInstantNs(last)}`]
    : [];
}

function rowCounts(files: readonly Reading[]): string[] {
  const sums = new Map<string, number>();
  for (const counts of files.flatMap(({ recognised }) => recognised.rowCounts ?? [])) {
    for (const [what, count] of counts) sums.set(what, (sums.get(what) ?? 0) + count);
  }
  return [...sums].map(([what, count]) => `${counted(count, "row")} ${what}`);
}
