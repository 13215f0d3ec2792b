// How fast the service drains the standard tape, beside a loop that only consumes it.
import { setTimeout as sleep } from "node:timers/promises";
import { type SyntheticEvent, syntheticEvents } from "../../host/formats/synthetic.js";
import { Offsets } from "../../host/service/kafka/offsets.js";
import { barEndMs, barKey, consume, type Deployment, signalledBar } from "./deployment.js";
import { ServiceProcess, type Usage } from "./service-process.js";

const FLUSH_EVENTS = 20_000;
const TIMEOUT_MS = 300_000;
const POLL_MS = 25;
const CLOSING_SYMBOL = "END";
const CLOSING_DELAY_NS = 10_000_000_000n;

export interface Backlog extends Usage {
  events: number;
  signals: number;
  /** From the start of the process until its shard reads. It is not part of the rate. */
  startSeconds: number;
  serviceEventsPerSecond: number;
  bareEventsPerSecond: number;
  ratio: number;
}

/** A later event ends each partition, so that the watermark closes every bar. Answers the bars. */
async function publishTape(deployment: Deployment, durationSeconds: number): Promise<Set<string>> {
  const producer = await deployment.producer(5);
  const bars = new Set<string>();
  const last = new Map<string, SyntheticEvent>();
  let sent = 0;
  for (const event of syntheticEvents({ durationSeconds })) {
    producer.send(event);
    last.set(event.kind, event);
    if (event.kind === "trade") bars.add(barKey(event.symbol, barEndMs(event)));
    if (++sent % FLUSH_EVENTS === 0) await producer.flush();
  }
  for (const [input, { topic }] of deployment.inputs.entries()) {
    const event = last.get(topic.endsWith("trade") ? "trade" : "quote") as SyntheticEvent;
    producer.send({ ...event, symbol: `${CLOSING_SYMBOL}${input}`, time: event.time + CLOSING_DELAY_NS }, input);
  }
  await producer.flush();
  return bars;
}

/** Timed from its first message, which favours it. */
async function bareRate(deployment: Deployment, events: number): Promise<number> {
  const consumer = await deployment.consumer(deployment.inputs);
  let read = 0;
  while (read === 0) read = (await consume(consumer, 100)).length;
  const startMs = performance.now();
  while (read < events) read += (await consume(consumer, 100)).length;
  const rate = (1000 * events) / (performance.now() - startMs);
  consumer.unassign();
  return rate;
}

/** A rate counts only if each bar has exactly one signal. */
async function checkSignals(deployment: Deployment, bars: ReadonlySet<string>): Promise<void> {
  const consumer = await deployment.consumer(deployment.signals);
  const missing = new Set(bars);
  for (let heardMs = performance.now(); performance.now() - heardMs < (missing.size > 0 ? 10_000 : 500); ) {
    for (const message of await consume(consumer, 100)) {
      const { key } = signalledBar(message);
      if (!key.startsWith(CLOSING_SYMBOL) && !missing.delete(key)) throw new Error(`a signal too many: ${key}`);
      heardMs = performance.now();
    }
  }
  if (missing.size > 0) throw new Error(`${missing.size} of ${bars.size} signals are missing`);
}

export async function measureBacklog(deployment: Deployment, durationSeconds: number): Promise<Backlog> {
  const bars = await publishTape(deployment, durationSeconds);
  const offsets = new Offsets(await deployment.consumer());
  const ends = await offsets.ends(deployment.inputs);
  const events = ends.reduce((sum, end) => sum + end, 0);
  const bareEventsPerSecond = await bareRate(deployment, events);

  const spawnedMs = performance.now();
  const service = new ServiceProcess(deployment.environment);
  try {
    const startMs = await service.running();
    // The offsets are committed together with the last output.
    const isDrained = async () =>
      (await offsets.committed(deployment.inputs).catch(() => [-1])).every((offset, at) => offset === ends[at]);
    while (!(await isDrained())) {
      service.check(startMs + TIMEOUT_MS);
      await sleep(POLL_MS);
    }
    const serviceEventsPerSecond = (1000 * events) / (performance.now() - startMs);
    const usage = service.usage();
    await checkSignals(deployment, bars);
    const rates = { serviceEventsPerSecond, bareEventsPerSecond, ratio: serviceEventsPerSecond / bareEventsPerSecond };
    return { events, signals: bars.size, startSeconds: (startMs - spawnedMs) / 1000, ...rates, ...usage };
  } finally {
    await service.stop();
  }
}
