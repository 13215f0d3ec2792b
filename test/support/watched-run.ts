// `tidemark run` in a process of its own, on topics of its own, seen as an operator sees it.
import { createInterface } from "node:readline";
import { expect, vi } from "vitest";
import { scratchFolder, startTidemark } from "../cli/command.js";
import { createTopics, produce, readTopic, uniqueName } from "./kafka.js";

const PATIENCE = { timeout: 60_000, interval: 50 };
const FIRST_SECOND = 1_735_689_600;

export function watchRun(env: Record<string, string>, args: readonly string[] = []) {
  const { child, ended } = startTidemark(["run", ...args], env);
  const lines: string[] = [];
  createInterface(child.stdout).on("line", (line) => lines.push(line));
  const outcome = ended.then(({ code, stderr }) => ({ code, stderr, output: [...lines, stderr].join("\n") }));
  const find = (message: string) => lines.map((line) => JSON.parse(line)).find(({ msg }) => msg === message);

  /** Waits for the first log line with this message. */
  async function logged(message: string) {
    await vi.waitUntil(() => find(message) || child.exitCode !== null, PATIENCE).catch(() => {});
    if (find(message)) return find(message);
    child.kill("SIGKILL");
    throw new Error(`The service never logged "${message}":\n${(await outcome).output}`);
  }

  return {
    logged,
    /** Waits for it to end by itself. One that does not is killed, and has no exit code. */
    ending() {
      const timer = setTimeout(() => child.kill("SIGKILL"), PATIENCE.timeout);
      return outcome.finally(() => clearTimeout(timer));
    },
    async probe(path: string) {
      const response = await fetch(`http://127.0.0.1:${(await logged("listening")).port}${path}`);
      return `${response.status} ${(await response.text()).trim()}`;
    },
    async stop() {
      child.kill("SIGTERM");
      const { code, output } = await outcome;
      expect(code, output).toBe(0);
      return output;
    },
  };
}

/** The settings of a service on new topics, whose names and group start with `prefix`. */
export async function newDeployment(bootstrap: string, prefix: string) {
  const name = uniqueName(prefix);
  const [trades, bars, signals] = [`${name}.in.trades`, `${name}.out.bars`, `${name}.out.signals`];
  await createTopics(bootstrap, { [trades]: 1, [bars]: 1, [signals]: 1 });
  return {
    name,
    env: {
      TA_KAFKA_BOOTSTRAP: bootstrap,
      TA_GROUP_ID: name,
      TA_TRADES_TOPIC: trades,
      TA_MICROBARS_TOPIC: bars,
      TA_SIGNALS_TOPIC: signals,
      TA_AUTO_OFFSET_RESET: "earliest",
      TA_WATERMARK_IDLE_TIMEOUT_MS: "300",
      TA_CHECKPOINT_DIR: scratchFolder(),
      TA_HTTP_PORT: "0",
    },
    /** One trade for each price. Each falls in the second of that number, and so makes a bar of its own. */
    trade(...prices: number[]) {
      const events = prices.map((p) => ({ symbol: "A", t: FIRST_SECOND + p, p, s: 1 }));
      const records = events.map((event) => ({ key: "A", value: JSON.stringify(event) }));
      return produce(bootstrap, trades, records);
    },
    /** All that is committed to the topic, once there is at least that much. */
    async read(topic: "bars" | "signals", count: number) {
      const records = await readTopic(bootstrap, { bars, signals }[topic], (all) => all.length >= count);
      return records.map(({ value }) => JSON.parse(value.toString()));
    },
  };
}
