// One symbol whose every trade closes a bar, on real Kafka with checkpoints in a folder. It starts much sooner than a deployment.
import { promisify } from "node:util";
import { expect, inject, onTestFailed, onTestFinished } from "vitest";
import { scratchFolder } from "../cli/command.js";
import { createTopics, readTopic, uniqueName } from "./kafka.js";
import { ServiceProcess } from "./service-process.js";

const START_SECONDS = 1_735_689_600;
const TICK_MS = 100;
const LINES_SHOWN = 30;

export function tradeAt(second: number): string {
  return JSON.stringify({ symbol: "A", t: START_SECONDS + second, p: 100 + second, s: 1 });
}

/** `kinds` are further topics, named as in their settings. */
export async function tickingMarket({
  kinds = [] as string[],
  bootstrap = inject("kafkaBootstrap"),
  feedConfig = {},
} = {}) {
  const name = uniqueName("tick");
  const topic = (kind: string) => `${name}.${kind.toLowerCase()}`;
  const all = ["TRADES", "MICROBARS", "SIGNALS", ...kinds];
  await createTopics(bootstrap, Object.fromEntries(all.map((kind) => [topic(kind), 1])));
  const env = {
    ...Object.fromEntries(all.map((kind) => [`TA_${kind}_TOPIC`, topic(kind)])),
    ...{ TA_KAFKA_BOOTSTRAP: bootstrap, TA_GROUP_ID: name, TA_AUTO_OFFSET_RESET: "earliest" },
    ...{ TA_CHECKPOINT_DIR: scratchFolder(), TA_HTTP_PORT: "0" },
  };
  const { Producer } = (await import("node-rdkafka")).default;
  const producer = new Producer({ "bootstrap.servers": bootstrap, "enable.idempotence": true, ...feedConfig });
  await promisify(producer.connect.bind(producer))({});
  const state = { trades: 0, isTicking: true };
  const timer = setInterval(() => {
    if (state.isTicking) producer.produce(topic("TRADES"), 0, Buffer.from(tradeAt(state.trades++)), "A");
  }, TICK_MS);
  onTestFinished(async () => {
    clearInterval(timer);
    await new Promise((resolve) => producer.disconnect(100, resolve));
  });

  return {
    topic,
    state,

    async start(more: Record<string, string> = {}) {
      const service = new ServiceProcess({ ...env, ...more });
      onTestFailed(() => {
        const tail = service.lines.slice(-LINES_SHOWN).map((line) => JSON.stringify(line));
        process.stderr.write(`--- ${JSON.stringify(service.exit)}\n${tail.join("\n")}\n`);
      });
      const { port } = await service.logs("listening");
      const get = (path: string) => fetch(`http://127.0.0.1:${port}${path}`);
      return Object.assign(service, {
        get,
        code: async (path: string) => (await get(path)).status,
        status: async () => (await get("/v1/status")).json(),
      });
    },

    /** Waits for the bar of a trade that is yet to come, and checks that each trade until then gave one bar. */
    async outputFlows(): Promise<void> {
      const wanted = state.trades + 1;
      const closes = (records) =>
        records.map(({ value }) => JSON.parse(value)).flatMap((bar) => (bar.is_final ? [bar.c] : []));
      const found = closes(
        await readTopic(bootstrap, topic("MICROBARS"), (records) => closes(records).length >= wanted),
      );
      expect(found).toEqual(found.map((_, second) => 100 + second));
    },
  };
}
