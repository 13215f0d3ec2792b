// How soon a committed signal can be read from ClickHouse and Redis, and what an outage of both costs the service.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import type { ClickHouseServer } from "../../scripts/servers/clickhouse.js";
import { consume, type Deployment, signalledBar } from "../kafka/deployment.js";
import { percentiles, wallMs } from "../statistics.js";

/** It adds to the measured delay, but a query takes CPU that the other parts share. */
const CLICKHOUSE_POLL_MS = 200;
const READ_ENDS =
  "local ends = {} for at, key in ipairs(KEYS) do ends[at] = redis.call('HGET', key, 'event_ts') end return ends";
/** The last closings, which the end of the load may have cut short. */
const RUN_OUT_MS = 1000;

/** Starts watching a store. `arrivedMs` returns when it had all signals of a closing, if it ever did. */
export type Watch = (isWatching: () => boolean) => Promise<{
  done: Promise<void>;
  arrivedMs(closing: Closing): number | undefined;
}>;

interface Closing {
  endMs: number;
  committedMs: number;
  symbols: string[];
}

/** Reads each hash back when Redis says that it was written, so the delay includes that read. */
export function watchRedis(url: string): Watch {
  return async (isWatching) => {
    const [listener, reader] = [new Redis(url), new Redis(url)];
    const readsBySymbol = new Map<string, { endMs: number; readMs: number }[]>();
    const written = new Set<string>();
    async function readBack(): Promise<void> {
      const keys = [...written];
      written.clear();
      const ends = (await reader.eval(READ_ENDS, keys.length, ...keys)) as string[];
      const readMs = wallMs();
      for (const [at, key] of keys.entries()) {
        const symbol = key.slice(key.lastIndexOf(":") + 1);
        if (!readsBySymbol.has(symbol)) readsBySymbol.set(symbol, []);
        readsBySymbol.get(symbol)?.push({ endMs: Number(ends[at]), readMs });
      }
    }
    await listener.config("SET", "notify-keyspace-events", "Eh", "appendfsync", "everysec");
    await listener.subscribe("__keyevent@0__:hset");
    listener.on("message", (_, key) => {
      if (written.size === 0) setImmediate(readBack);
      written.add(key);
    });
    const disconnect = async () => {
      while (isWatching()) await sleep(100);
      await listener.quit();
      await sleep(0);
      await reader.quit();
    };
    const readMs = (symbol: string, endMs: number) =>
      readsBySymbol.get(symbol)?.find((read) => read.endMs >= endMs)?.readMs ?? Number.POSITIVE_INFINITY;
    return {
      done: disconnect(),
      arrivedMs: ({ endMs, symbols }) => Math.max(...symbols.map((symbol) => readMs(symbol, endMs))),
    };
  };
}

export function watchClickHouse(server: ClickHouseServer): Watch {
  const sql = `SELECT toUnixTimestamp64Milli(event_ts) AS endMs, count() AS signals FROM ta_signals
    WHERE event_ts > now() - 10 GROUP BY event_ts`;
  return async (isWatching) => {
    const seenMs = new Map<string, number>();
    const poll = async () => {
      for (; isWatching(); await sleep(CLICKHOUSE_POLL_MS)) {
        // The table is missing at first.
        for (const { endMs, signals } of await server
          .query<{ endMs: number; signals: number }>(sql, server.database)
          .catch(() => [])) {
          if (!seenMs.has(`${endMs} ${signals}`)) seenMs.set(`${endMs} ${signals}`, wallMs());
        }
      }
    };
    return { done: poll(), arrivedMs: ({ endMs, symbols }) => seenMs.get(`${endMs} ${symbols.length}`) };
  };
}

/**
 * A commit counts from when a consumer first sees any signal of its closing. The returned function ends the watch, and
 * gives the delays of the last `count` closings.
 */
export async function watchStore(deployment: Deployment, watch: Watch) {
  const consumer = await deployment.consumer(deployment.signals);
  const closings = new Map<number, Closing>();
  let isWatching = true;
  const store = await watch(() => isWatching);

  async function watchTopic(): Promise<void> {
    while (isWatching) {
      const messages = await consume(consumer, 100);
      const committedMs = wallMs();
      for (const message of messages) {
        const { endMs } = signalledBar(message);
        if (!closings.has(endMs)) closings.set(endMs, { endMs, committedMs, symbols: [] });
        closings.get(endMs)?.symbols.push(String(message.key));
      }
    }
  }

  const watching = Promise.all([watchTopic(), store.done]);
  return async (count: number) => {
    isWatching = false;
    await watching;
    const lastEndMs = Math.max(...closings.keys()) - RUN_OUT_MS;
    const measured = [...closings.values()].filter(({ endMs }) => endMs <= lastEndMs).slice(-count);
    return percentiles(
      measured.map((closing) => (store.arrivedMs(closing) ?? Number.POSITIVE_INFINITY) - closing.committedMs),
    );
  };
}

/** The resident memory of this process's descendants that run a sink. Linux only. */
export function sinkResidentBytes(pid = process.pid): number {
  const read = (name: string) => readFileSync(`/proc/${pid}/${name}`, "utf8");
  if (read("cmdline").includes("followers/child.js")) return 1024 * Number(/VmRSS:\s*(\d+)/.exec(read("status"))?.[1]);
  const children = read(`task/${pid}/children`).split(" ").filter(Boolean);
  return children.reduce((sum, child) => sum + sinkResidentBytes(Number(child)), 0);
}
