// The rows that drain the backlog: beside the release, in other shapes, without the add-on, by shards, and while watched.
import { buildRelease } from "../../scripts/release.js";
import { whole } from "../finding.js";
import type { Backlog, Drain } from "./backlog.js";
import { drainTidemark, WITHOUT_ADD_ON } from "./drains.js";
import { attempt, hasFailed, printHeading, times, verdict } from "./table.js";
import { DRAIN_COLUMNS, inTurns, judge, medianOf, printDrain, ratioOf } from "./turns.js";

const TO_RELEASE = { rate: 1.7, cpu: 0.58, memory: 0.7 };
const SHAPE_RATIO = 0.7;
const PROJECTED_EVENTS_PER_SECOND = 1e7;
const WATCHING_SHARE = 0.05;
const LAYOUTS = [
  [1, 1],
  [2, 1],
  [4, 1],
  [2, 2],
  [4, 2],
] as const;

async function shown<Result extends Drain>(name: string, work: Promise<Result>) {
  const result = await attempt(name, work);
  if (!hasFailed(result)) printDrain(name, result);
  return result;
}

const checked = (backlog: Backlog, command?: string) => (isFirst: boolean) =>
  drainTidemark(backlog, { command, checks: isFirst ? ["bars", "signals"] : [] });

export async function releaseRow(backlog: Backlog, turns: number): Promise<object> {
  const { command } = await buildRelease({ withKafka: true });
  printHeading(`backlog of ${whole(backlog.events)} events`, DRAIN_COLUMNS);
  // Both meet a broker that has served this tape before.
  await drainTidemark(backlog);
  const drains = await inTurns(turns, { Tidemark: checked(backlog), release: checked(backlog, command) }, printDrain);
  const toRelease = (figure: keyof Drain) => ratioOf(drains.Tidemark, drains.release, figure);
  return {
    drains,
    rate: judge("events/s, to the release", toRelease("eventsPerSecond"), "at least", TO_RELEASE.rate),
    cpu: judge("CPU an event, to the release", 1 / toRelease("eventsPerCpuSecond"), "at most", TO_RELEASE.cpu),
    memory: judge("peak memory, to the release", toRelease("peakRssBytes"), "at most", TO_RELEASE.memory),
  };
}

export async function shapesRow(plain: Backlog, shapes: Record<string, Backlog>, turns: number): Promise<object> {
  printHeading("the same backlog in other shapes", DRAIN_COLUMNS);
  const contenders = Object.entries({ JSON: plain, ...shapes }).map(
    ([name, backlog]) => [name, checked(backlog)] as const,
  );
  const drains = await inTurns(turns, Object.fromEntries(contenders), printDrain);
  const verdicts = Object.keys(shapes).map((name) => {
    const ratio = ratioOf(drains[name] ?? [], drains.JSON ?? [], "eventsPerSecond");
    return [name, judge(`${name}, to plain JSON`, ratio, "at least", SHAPE_RATIO)];
  });
  return { drains, ...Object.fromEntries(verdicts) };
}

export async function fallbackRow(backlog: Backlog, turns: number): Promise<object> {
  printHeading("without the add-on", DRAIN_COLUMNS);
  const drains = await inTurns(
    turns,
    {
      fallback: (isFirst) =>
        drainTidemark(backlog, { environment: WITHOUT_ADD_ON, checks: isFirst ? ["signals"] : [] }),
      "add-on": checked(backlog),
    },
    printDrain,
  );
  const rate = ratioOf(drains.fallback, drains["add-on"], "eventsPerSecond");
  const cpu = ratioOf(drains["add-on"], drains.fallback, "eventsPerCpuSecond");
  console.log(`the fallback has ${times(rate)} the events/s, at ${times(cpu)} the CPU an event`);
  return { drains, rate, cpu };
}

export async function shardsRow(backlog: Backlog): Promise<object> {
  printHeading("shards, on 4 partitions a topic", DRAIN_COLUMNS);
  const layouts = [];
  for (const [shards, processes] of LAYOUTS) {
    const name = `${shards} in ${processes === 1 ? "one process" : "two processes"}`;
    layouts.push({
      shards,
      processes,
      ...(await shown(name, drainTidemark(backlog, { shards, processes, checks: ["signals"] }))),
    });
  }
  const widest = layouts.at(-1);
  if (!widest || hasFailed(widest)) return { layouts };
  const cores = Math.ceil(PROJECTED_EVENTS_PER_SECOND / widest.eventsPerCpuSecond);
  const processes = Math.ceil(PROJECTED_EVENTS_PER_SECOND / (widest.eventsPerSecond / widest.processes));
  console.log(
    `PROJECTION from the last line, not a measurement: ${whole(PROJECTED_EVENTS_PER_SECOND)} events/s would keep ` +
      `${cores} such cores busy, in up to ${processes} processes, without the brokers and without headroom`,
  );
  return { layouts, projection: { eventsPerSecond: PROJECTED_EVENTS_PER_SECOND, cores, processes } };
}

export async function observedRow(backlog: Backlog, turns: number): Promise<object> {
  printHeading("/metrics and the live page", DRAIN_COLUMNS);
  const { unwatched, watched } = await inTurns(
    turns,
    {
      unwatched: () => drainTidemark(backlog),
      watched: (isFirst) => drainTidemark(backlog, { isWatched: true, checks: isFirst ? ["signals"] : [] }),
    },
    printDrain,
  );
  const loss = 1 - ratioOf(watched, unwatched, "eventsPerSecond");
  const cpuLoss = 1 - ratioOf(watched, unwatched, "eventsPerCpuSecond");
  const rates = unwatched.map(({ eventsPerSecond }) => eventsPerSecond);
  const spread = (Math.max(...rates) - Math.min(...rates)) / medianOf(unwatched, "eventsPerSecond");
  const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
  const isMet = loss < WATCHING_SHARE;
  console.log(
    `watching costs ${percent(loss)} of the rate (${percent(cpuLoss)} per CPU second); under ${percent(WATCHING_SHARE)}: ` +
      `${verdict(isMet)}; the unwatched turns differ by ${percent(spread)}`,
  );
  return { unwatched, watched, loss, cpuLoss, spread, isMet };
}
