// node duckdb-bars.js csv|jsonl FILE: one-second bars as CSV on standard output, from DuckDB on all cores.
// It is plain JavaScript so that no TypeScript loader counts toward its time.
import { DuckDBInstance } from "@duckdb/node-api";

const [format, file = ""] = process.argv.slice(2);

// Types are given, so that nothing is sniffed and no other field is converted.
const CSV_TRADES = `
  SELECT symbol, time, price, size FROM read_csv($file, auto_detect = false, header = true, columns = {
    time: 'TIMESTAMP_NS', symbol: 'VARCHAR', price: 'DOUBLE', size: 'DOUBLE', id: 'VARCHAR', venue: 'VARCHAR'})`;
const JSONL_TRADES = `
  SELECT symbol, payload.t::TIMESTAMP_NS AS time, payload.p AS price, payload.s AS size
  FROM read_ndjson($file, columns = {
    channel: 'VARCHAR', symbol: 'VARCHAR', payload: 'STRUCT(t VARCHAR, p DOUBLE, s DOUBLE)'})
  WHERE channel = 'trades'`;

const instance = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" });
const connection = await instance.connect();
await connection.run(
  `COPY (
    SELECT epoch_ns(time) // 1000000000 AS seq, symbol, arg_min(price, time) AS o, max(price) AS h, min(price) AS l,
      arg_max(price, time) AS c, sum(size) AS v, sum(price * size) / sum(size) AS vwap, count(*) AS count
    FROM (${format === "csv" ? CSV_TRADES : JSONL_TRADES}) GROUP BY ALL ORDER BY seq, symbol
  ) TO '/dev/stdout' (FORMAT csv, USE_TMP_FILE false)`,
  { file },
);
