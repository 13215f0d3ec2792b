// Every kind of bar, computed by DuckDB from the sorted ticks. Its own time zone data draws the sessions.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../cli/command.js";
import { queryDuckDb } from "./duckdb.js";

export interface Tick {
  symbol: string;
  time: bigint;
  price: number;
  size: number;
}

/** Times are local, in minutes after midnight. An end may lie beyond a day. */
export interface Sessions {
  zone: string;
  hours: [start: number, end: number][];
  isAligned: boolean;
}

const UNITS_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const PERIODS = { "1d": "day", "1w": "week", "1mo": "month" };
/** Whole numbers, so that a sum that reaches the threshold in decimals does so here. */
const AMOUNTS = { tick: "10000", volume: "round(size * 10000)", dollar: "round(price * size * 10000)" };

function sessionsSql({ zone, hours }: Sessions): string {
  const at = (minutes: string) => `epoch_ms(timezone('${zone}', midnight + to_minutes(${minutes})))`;
  const middle = (hours[0][0] + hours[hours.length - 1][1]) >> 1;
  return `SELECT ${at("opens")} AS start_ms, ${at("closes")} AS end_ms, (midnight + to_minutes(${middle}))::DATE AS date
    FROM (VALUES ${hours.map(([start, end]) => `(${start}, ${end})`)}) AS hours(opens, closes),
      (SELECT unnest(generate_series(date_trunc('day', epoch_ms(min(ms))) - INTERVAL 40 DAY,
        epoch_ms(max(ms)) + INTERVAL 40 DAY, INTERVAL 1 DAY)) AS midnight FROM ticks)`;
}

/** Gives each tick the start and end of its window in ns, and a key. */
function windowsSql(timeframe: string, { isAligned }: Sessions): string {
  const [, count, unit] = /^(\d+)(ms|s|m|h)$/.exec(timeframe) ?? [];
  const inNs = (start: string, end: string) => `(${start}) * 1000000 AS start_ns, (${end}) * 1000000 AS end_ns`;
  if (unit) {
    const sizeMs = count * UNITS_MS[unit];
    const origin = isAligned ? "start_ms" : "0";
    const start = `${origin} + (ms - ${origin}) // ${sizeMs} * ${sizeMs}`;
    const end = isAligned ? `least(${start} + ${sizeMs}, end_ms)` : `${start} + ${sizeMs}`;
    return `SELECT *, ${inNs(start, end)}, ${start} AS key FROM used`;
  }
  if (timeframe in PERIODS) {
    const period = (date: string) => `date_trunc('${PERIODS[timeframe]}', ${date})::DATE`;
    const days = isAligned ? "sessions" : "utc_days";
    return `SELECT used.*, ${inNs("first_ms", "last_ms")}, key FROM used JOIN
      (SELECT ${period("date")} AS key, min(start_ms) AS first_ms, max(end_ms) AS last_ms FROM ${days} GROUP BY key)
      ON ms >= first_ms AND ms < last_ms`;
  }
  const [, kind, threshold] = /^(\w+)\((.+)\)$/.exec(timeframe) ?? [];
  return `WITH RECURSIVE
      sums AS MATERIALIZED (SELECT *, sum((${AMOUNTS[kind]})::HUGEINT) OVER (PARTITION BY symbol ORDER BY rank) AS total FROM used),
      ends(symbol, rank, total) AS (
        SELECT DISTINCT symbol, 0::BIGINT, 0::HUGEINT FROM used UNION ALL
        SELECT ends.symbol, min(sums.rank), min(sums.total) FROM ends JOIN sums
          ON sums.symbol = ends.symbol AND sums.total >= ends.total + ${Math.round(threshold * 10_000)} GROUP BY ends.symbol)
    SELECT *, min(ns) OVER bar AS start_ns, max(ns) OVER bar AS end_ns FROM
      (SELECT sums.*, ends.rank AS key FROM sums ASOF JOIN ends ON sums.symbol = ends.symbol AND sums.rank <= ends.rank)
    WINDOW bar AS (PARTITION BY symbol, key)`;
}

/** Returns a function that gives a timeframe's bars, by symbol and then in order. Equal times count as given. */
export function barsInSql(ticks: readonly Tick[], sessions: Sessions) {
  const file = join(scratchFolder(), "ticks.csv");
  writeFileSync(
    file,
    ticks.map(({ symbol, time, price, size }, at) => `${symbol},${time},${price},${size},${at}\n`).join(""),
  );
  const columns = "{symbol: 'VARCHAR', ns: 'BIGINT', price: 'DOUBLE', size: 'DOUBLE', arrival: 'BIGINT'}";
  return (timeframe: string) =>
    queryDuckDb(`
      CREATE TABLE ticks AS SELECT *, ns // 1000000 AS ms, row_number() OVER (ORDER BY ns, arrival) AS rank
        FROM read_csv('${file}', header = false, columns = ${columns});
      CREATE TABLE sessions AS ${sessionsSql(sessions)};
      CREATE TABLE utc_days AS ${sessionsSql({ zone: "UTC", hours: [[0, 1440]], isAligned: false })};
      CREATE TABLE used AS SELECT * FROM ticks JOIN sessions ON ms >= start_ms AND ms < end_ms;
      SELECT symbol, start_ns::VARCHAR AS "startNs", end_ns::VARCHAR AS "endNs", key::VARCHAR AS key,
        arg_min(price, rank) AS o, max(price) AS h, min(price) AS l, arg_max(price, rank) AS c,
        sum(size) AS v, sum(price * size) AS turnover, count(*) AS count, avg(price) AS avg
      FROM (${windowsSql(timeframe, sessions)}) GROUP BY ALL ORDER BY symbol, min(rank)`);
}
