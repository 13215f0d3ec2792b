// Which columns hold the time, by their values.
import type { Row } from "../layouts/layout.js";
import type { Mapping } from "../mapping.js";
import { type Columns, shareOf } from "./columns-of-rows.js";

export const END_NAME = /(^|[^a-z])(end|close|closing)|End|Close|^END|^CLOSE/;
const START_NAME = /start|open|begin/i;

/** Returns each way in which the free columns give a time. More than one is an ambiguity. */
export function timeChoices(columns: Columns, free: readonly number[], header: Row): Mapping["columns"][] {
  const holding = (kind: string) => free.filter((position) => columns.holding(position) === kind);
  const counts = (position: number) => {
    const numbers = columns.numbers(position);
    return shareOf(numbers.slice(1), (value, at) => Math.abs(value - (numbers[at] as number)) === 1) > 0.9;
  };
  const [dates, clocks] = [holding("dates"), holding("clocks")];
  let instants = holding("instants");
  // Trade ids can be as large as epoch numbers.
  for (const isLikelier of [
    (position: number) => !counts(position),
    (position: number) => START_NAME.test(header[position] ?? ""),
  ]) {
    if (instants.some(isLikelier)) instants = instants.filter(isLikelier);
  }
  if (instants.length > 0) return instants.map((time) => ({ time }));
  if (clocks.length === 0) return dates.map((time) => ({ time }));
  return clocks.flatMap((time) => (dates.length === 0 ? [{ time }] : dates.map((date) => ({ date, time }))));
}
