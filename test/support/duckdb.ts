import { DuckDBInstance, DuckDBMapValue, DuckDBTimestampTZValue } from "@duckdb/node-api";

const OFFLINE = { autoinstall_known_extensions: "false", autoload_known_extensions: "false", threads: "1" };

function plain(value: unknown): unknown {
  if (typeof value === "bigint") return Number(value);
  if (value instanceof DuckDBTimestampTZValue) return Number(value.micros / 1000n);
  if (!(value instanceof DuckDBMapValue)) return value;
  return Object.fromEntries(value.entries.map((entry) => [entry.key, plain(entry.value)]));
}

/** The last statement's rows, in the form of flat rows: integers are numbers, times epoch ms and maps objects. */
export async function queryDuckDb<Row = Record<string, unknown>>(sql: string): Promise<Row[]> {
  const instance = await DuckDBInstance.create(":memory:", OFFLINE);
  const connection = await instance.connect();
  try {
    const rows = (await connection.runAndReadAll(sql)).getRowObjects();
    return rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, each]) => [name, plain(each)])) as Row);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
