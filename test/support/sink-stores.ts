// What the three stores hold, beside what the topics say that they should. No code of the sinks is used here.
import { Redis } from "ioredis";
import { expect } from "vitest";
import type { ClickHouseServer } from "../../scripts/servers/clickhouse.js";
import { queryDuckDb } from "./duckdb.js";

const TIMES = ["event_ts", "ingest_ts", "window_start", "window_end"];
const GROUPS = {
  window: ["size", "step", "start", "end"],
  macd: ["macd", "signal", "hist"],
  ema: ["ema12", "ema26"],
  boll: ["mid", "upper", "lower"],
  vwap: ["session", "w5m"],
  imbalance: ["spread", "bid_px", "ask_px", "bid_sz", "ask_sz"],
  vol_realized: ["w60s"],
};

function flatten(record) {
  const row = {};
  for (const [field, value] of Object.entries(record)) {
    const parts = field === "vwap" && "o" in record ? undefined : GROUPS[field];
    if (!parts) row[field] = value;
    for (const part of parts ?? []) row[part.startsWith(field) ? part : `${field}_${part}`] = value?.[part] ?? null;
  }
  for (const column of TIMES) row[column] = Date.parse(row[column]);
  return row;
}

const keyOf = (row) => `${row.symbol} ${row.event_ts} ${row.seq}`;
const sorted = (rows) => rows.toSorted((a, b) => keyOf(a).localeCompare(keyOf(b)) || a.revision - b.revision);
const highest = (rows) => [...new Map(sorted(rows).map((row) => [keyOf(row), row])).values()];
const finals = (records) => records.filter(({ is_final }) => is_final).map(flatten);

interface Topics {
  bars: object[];
  signals: object[];
}

export async function expectClickHouseToHold(server: ClickHouseServer, database: string, topics: Topics) {
  for (const [table, records] of Object.entries({ ta_microbars: topics.bars, ta_signals: topics.signals })) {
    const times = TIMES.map((column) => `toUnixTimestamp64Milli(${column}) AS ${column}`);
    const rows = await server.query(`SELECT * REPLACE (${times}) FROM ${table} FINAL`, database);
    // ClickHouse has no null map.
    const spelled = (row) => {
      const maps = "o" in row ? {} : { indicators: row.indicators ?? {} };
      return { ...row, is_final: 1, labels: row.labels ?? {}, ...maps };
    };
    expect(sorted(rows), table).toEqual(highest(finals(records)).map(spelled));
  }
}

export async function expectLakeToHold(folder: string, topics: Topics) {
  for (const table of ["bars", "signals"]) {
    const rows = await queryDuckDb(
      `SELECT * EXCLUDE (year, month, day) FROM read_parquet('${folder}/${table}/**/*.parquet', hive_partitioning = true)`,
    );
    expect(sorted(rows), table).toEqual(sorted(finals(topics[table])));
  }
}

/** For one-second bars, and input bars. */
export async function expectRedisToHold(url: string, topics: Topics) {
  const bars = new Map(highest(finals(topics.bars)).map((row) => [keyOf(row), row]));
  const expected = {};
  for (const signal of highest(finals(topics.signals))) {
    const { revision, ingest_ts, ...bar } = bars.get(keyOf(signal)) ?? {};
    const fields = Object.entries({ ...bar, bar_revision: revision, bar_ingest_ts: ingest_ts, ...signal, is_final: 1 });
    const key = `tidemark:${signal.event_ts === signal.window_start ? "input" : "1s"}:${signal.symbol}`;
    const present = fields.filter(([, value]) => value !== null && value !== undefined);
    expected[key] = Object.fromEntries(present.map(([name, value]) => [name, String(value)]));
  }
  const redis = new Redis(url);
  try {
    const held = await Promise.all((await redis.keys("*")).map(async (key) => [key, await redis.hgetall(key)]));
    expect(Object.fromEntries(held)).toEqual(expected);
  } finally {
    redis.disconnect();
  }
}
