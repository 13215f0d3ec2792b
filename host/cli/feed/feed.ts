import { setTimeout as sleep } from "node:timers/promises";
import { Core } from "../../engine/core.js";
import { InputError } from "../../errors.js";
import { surveyBars } from "../../files/bar-size.js";
import { findInputFiles } from "../../files/find-files.js";
import { readTape } from "../../files/tape.js";
import { InputProducer } from "../../kafka/input-producer.js";
import { envelopeLine } from "../../records/envelope.js";
import { resolveEngineSettings } from "../../settings/index.js";
import type { KafkaInputSettings } from "../../settings/service.js";
import { flagName, variableName } from "../../settings/setting.js";
import { HOUR_MS, NS_PER_MS, SECOND_MS } from "../../time.js";
import { pace, RejectSamples } from "../shared/summary.js";
import { counted, tell, warn } from "../shared/terminal.js";
import type { FeedFlags } from "./flags.js";

const TOPIC_SETTINGS = { trade: "tradesTopic", quote: "quotesTopic", bar: "bars1mTopic" } as const;
const SECOND_NS = BigInt(SECOND_MS) * NS_PER_MS;

export async function feed(paths: readonly string[], flags: FeedFlags, settings: KafkaInputSettings): Promise<void> {
  const files = await findInputFiles(paths);
  const speed = flags.speed ?? (flags.shiftToNow ? 1 : 0);
  if (flags.shiftToNow && (speed === 0 || speed > 1)) {
    warn("at this --speed shifted times run ahead of the clock; the service rejects those beyond TA_MAX_FUTURE_MS");
  }
  // The core only decodes here. A tolerance would hold each input bar back beyond its end.
  const core = new Core(resolveEngineSettings({ maxOutOfOrderMs: 0 }));
  const rejects = new RejectSamples();
  core.output.onReject((letter) => rejects.add(letter));
  const rereadable = files.filter(({ isRereadable }) => isRereadable);
  // Only a bar that is stamped at its end needs its size, so a spacing that tells none stops no other file.
  const survey = await surveyBars(rereadable, flags, core.settings).catch((error) => {
    if (flags.barTime === "end") throw error;
  });
  const barSize = survey?.size ?? core.settings.inputBarSize;
  const producer = await InputProducer.connect(settings);

  const startedMs = performance.now();
  const kindsLeftOut = new Set<string>();
  let first: { knownNs: bigint; sentMs: number; shiftNs: bigint } | undefined;
  let published = 0;
  for await (const { event, knownNs } of readTape(core, files, { ...flags, barSize })) {
    const key = TOPIC_SETTINGS[event.kind];
    const topic = settings[key];
    if (topic === undefined) {
      if (!kindsLeftOut.has(key))
        warn(`${event.kind}s are left out: ${flagName(key)} or ${variableName(key)} names their topic`);
      kindsLeftOut.add(key);
      continue;
    }
    first ??= { knownNs, sentMs: performance.now(), shiftNs: flags.shiftToNow ? shiftToNowNs(knownNs) : 0n };
    if (speed > 0) await sleepUntil(first.sentMs + Number(knownNs - first.knownNs) / 1e6 / speed);
    event.time += first.shiftNs;
    await producer.send(topic, event.symbol, envelopeLine(event, ++published));
  }
  await producer.finish();

  tell(`Published ${counted(published, "event")} ${pace(published, performance.now() - startedMs)}`);
  rejects.tell();
  if (published === 0) throw new InputError("no trade, quote or bar to publish");
}

/** The shift is a whole number of seconds, so that trades that shared a one-second bar still do. */
function shiftToNowNs(firstNs: bigint): bigint {
  return ((BigInt(Date.now()) * NS_PER_MS - firstNs) / SECOND_NS) * SECOND_NS;
}

async function sleepUntil(dueMs: number): Promise<void> {
  // It sleeps an hour at a time, because a timer of more than 24 days fires at once.
  while (performance.now() < dueMs) await sleep(Math.min(dueMs - performance.now(), HOUR_MS));
}
