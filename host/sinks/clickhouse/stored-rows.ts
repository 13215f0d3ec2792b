import type { SinkSettings } from "../../settings/sink-table.js";
import { type StoredRows, type StoredWindows, type TimeRange, type WindowFields, windowKey } from "../sink.js";
import type { Connection } from "./connection.js";
import { placementOf } from "./placement.js";
import { BARS, describeTables, SIGNALS, type TableName } from "./schema.js";
import { ttlRules } from "./ttl.js";

function within({ fromMs, toMs }: TimeRange): string {
  const time = (timeMs: number) => `fromUnixTimestamp64Milli(toInt64(${Math.ceil(timeMs)}), 'UTC')`;
  return `event_ts >= ${time(fromMs)} AND event_ts < ${time(toMs)}`;
}

/** A bar is never from an input bar, and the Flink job's are all of one second, also those that name no window. */
function barKey(row: WindowFields): string {
  return windowKey({ ...row, window_size: row.window_size || "PT1S", window_start: -1 });
}

export class ClickHouseStoredRows implements StoredRows {
  readonly #connection: Connection;
  readonly #settings: SinkSettings;

  constructor(connection: Connection, settings: SinkSettings) {
    this.#connection = connection;
    this.#settings = settings;
  }

  async windows(range: TimeRange): Promise<StoredWindows> {
    const bars = new Set((await this.#rows(BARS, range)).map(barKey));
    // A signal of the Flink job that names no window is from trades if it has a bar.
    const signalKey = (row: WindowFields) =>
      row.window_start === null && bars.has(barKey(row)) ? barKey(row) : windowKey(row);
    return { bars, signals: new Set((await this.#rows(SIGNALS, range)).map(signalKey)) };
  }

  /** Signals go first, so that none is left without its bar. */
  async remove(range: TimeRange): Promise<void> {
    const connection = this.#connection;
    const { onCluster } = await placementOf(connection, this.#settings);
    for (const table of [SIGNALS, BARS]) {
      await connection.command(
        `delete from table ${connection.database}.${table}`,
        `ALTER TABLE ${connection.path(table)}${onCluster} DELETE WHERE ${within(range)}
         SETTINGS mutations_sync = 2`,
      );
    }
  }

  /** Uses the server's clock and calendar, and the shorter time to live of the two tables. */
  async expiresBeforeMs(): Promise<number | undefined> {
    const rules = (await describeTables(this.#connection)).flatMap((table) => ttlRules(table.engine_full));
    if (rules.length === 0) return undefined;
    const limits = rules.map(({ narrowedBy, interval }) => {
      // The time has 64 bits, since a long time to live reaches back before 1970.
      const limit = `now64(0, 'UTC') - ${interval}`;
      return narrowedBy === "toDate" ? `toDateTime64(toDate32(${limit}) + 1, 0, 'UTC')` : limit;
    });
    const seconds = limits.map((limit) => `dateDiff('second', toDateTime64(0, 0, 'UTC'), ${limit})`);
    const query = `SELECT toFloat64(arrayMax([${seconds.join(", ")}])) * 1000 AS limitMs`;
    const [row] = await this.#connection.select<{ limitMs: number }>("read the time to live", query);
    return row?.limitMs;
  }

  #rows(table: TableName, range: TimeRange): Promise<WindowFields[]> {
    const connection = this.#connection;
    // Times are read as doubles, which every version prints without quotes. The inner query keeps the aliases out of
    // the condition.
    return connection.select<WindowFields>(
      `read table ${connection.database}.${table}`,
      `SELECT symbol, toFloat64(toUnixTimestamp64Milli(event)) AS event_ts, ifNull(size, '') AS window_size,
         toFloat64(toUnixTimestamp64Milli(start)) AS window_start, toFloat64(number) AS seq
       FROM (SELECT symbol, event_ts AS event, window_size AS size, window_start AS start, seq AS number
         FROM ${connection.path(table)} WHERE ${within(range)})`,
    );
  }
}
