// How soon a committed signal can be read from ClickHouse and Redis, and what an outage of both costs the service.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import type { ClickHouseServer } from "../../scripts/servers/clickhouse.js";
import { consume, type Deployment, signalledBar } from "../kafka/deployment.js";
import { percentiles, wallMs } from "../statistics.js";

/** It adds to the measured delay, but a query takes CPU that the other parts share. */
const CLICKHOUSE_POLL_MS = 200;

/**
 * Watches a running service. A commit counts from when a consumer first sees any signal of its second, and a store has
 * that second when it has the last of them.
 */
export async function watchStores(deployment: Deployment, clickhouse: ClickHouseServer, redisUrl: string) {
  const consumer = await deployment.consumer(deployment.signals);
  const [events, redis] = [new Redis(redisUrl), new Redis(redisUrl)];
  const committed = new Map<number, { atMs: number; signals: number }>();
  const inClickHouse = new Map<string, number>();
  const redisWritesMs: number[] = [];
  let isWatching = true;

  await redis.config("SET", "notify-keyspace-events", "Eh", "appendfsync", "everysec");
  await events.subscribe("__keyevent@0__:hset");
  events.on("message", () => redisWritesMs.push(wallMs()));

  async function watchTopic(): Promise<void> {
    while (isWatching) {
      const messages = await consume(consumer, 100);
      const atMs = wallMs();
      for (const { endMs } of messages.map(signalledBar)) {
        const second = committed.get(endMs) ?? { atMs, signals: 0 };
        committed.set(endMs, { ...second, signals: second.signals + 1 });
      }
    }
  }

  async function watchClickHouse(): Promise<void> {
    const sql = `SELECT toUnixTimestamp64Milli(event_ts) AS endMs, count() AS signals FROM ta_signals
      WHERE event_ts > now() - 10 GROUP BY event_ts`;
    for (; isWatching; await sleep(CLICKHOUSE_POLL_MS)) {
      // The table is missing at first.
      const rows = await clickhouse.query<{ endMs: number; signals: number }>(sql, clickhouse.database).catch(() => []);
      for (const { endMs, signals } of rows) {
        if (!inClickHouse.has(`${endMs} ${signals}`)) inClickHouse.set(`${endMs} ${signals}`, wallMs());
      }
    }
  }

  const watching = Promise.all([watchTopic(), watchClickHouse()]);
  /** Gives the delays of the last so many seconds, but for those that the end may have cut. */
  return async (seconds: number) => {
    isWatching = false;
    await watching;
    for (const client of [events, redis]) client.disconnect();
    const measured = [...committed].sort(([a], [b]) => a - b).slice(-seconds - 3, -3);
    const lastWriteMs = (atMs: number) => redisWritesMs.findLast((timeMs) => Math.abs(timeMs - atMs) < 500);
    const never = Number.POSITIVE_INFINITY;
    return {
      clickhouse: percentiles(
        measured.map(([endMs, { atMs, signals }]) => (inClickHouse.get(`${endMs} ${signals}`) ?? never) - atMs),
      ),
      redis: percentiles(measured.map(([, { atMs }]) => (lastWriteMs(atMs) ?? never) - atMs)),
    };
  };
}

/** The resident memory of this process's descendants that run a sink. Linux only. */
export function sinkResidentBytes(pid = process.pid): number {
  const read = (name: string) => readFileSync(`/proc/${pid}/${name}`, "utf8");
  if (read("cmdline").includes("sinks/child.js")) return 1024 * Number(/VmRSS:\s*(\d+)/.exec(read("status"))?.[1]);
  const children = read(`task/${pid}/children`).split(" ").filter(Boolean);
  return children.reduce((sum, child) => sum + sinkResidentBytes(Number(child)), 0);
}
