import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { findInputFiles } from "../../host/files/find-files.js";
import { cellType } from "../../host/files/parquet/cells.js";
import { parquetTable } from "../../host/files/parquet/parquet-table.js";
import { scratchFile, scratchFolder } from "../cli/command.js";
import { expectRowsToMatch, toRows } from "../support/compare.js";
import { queryDuckDb } from "../support/duckdb.js";
import { replayFile, replayPaths } from "../support/files.js";
import { describeEach, STOCK_DAYS } from "../support/tapes.js";
import { zipped } from "../support/zip.js";

const TRADES =
  "SELECT TIMESTAMP '2025-01-02 14:30:00' + to_seconds(i) AS time, 10.5 AS price, i + 1 AS size FROM range(3) r(i)";

async function written(select, options = "") {
  const path = join(scratchFolder(), "NVDA.parquet");
  await queryDuckDb(`COPY (${select}) TO '${path}' (FORMAT parquet ${options})`);
  return path;
}

async function cellsOf(path) {
  const [{ name, columnar }] = await findInputFiles([path]);
  const rows = [];
  for await (const chunk of (await parquetTable(name, columnar)).rows()) rows.push(...chunk.map(({ cells }) => cells));
  return rows;
}

test("every type is printed exactly", async () => {
  const values = {
    "TIMESTAMP_NS '2025-01-02 14:30:00.999999999'": "2025-01-02T14:30:00.999999999",
    "TIMESTAMP_MS '2025-01-02 14:30:00.12'": "2025-01-02T14:30:00.120000000",
    "TIMESTAMP '1969-12-31 23:59:59.5'": "1969-12-31T23:59:59.500000000",
    "TIMESTAMPTZ '2025-01-02 09:30:00-05'": "2025-01-02T14:30:00Z",
    "DATE '2025-01-02'": "2025-01-02",
    "TIME '09:30:00.25'": "09:30:00.250000000",
    "100::DECIMAL(9,2)": "100",
    "-0.05::DECIMAL(18,4)": "-0.05",
    "'-12345678901234567890.123456789'::DECIMAL(38,9)": "-12345678901234567890.123456789",
    "181.42::FLOAT": "181.42",
    "'NaN'::DOUBLE": "",
    "9007199254740993::BIGINT": "9007199254740993",
    "18446744073709551615::UBIGINT": "18446744073709551615",
    "4294967295::UINTEGER": "4294967295",
    "NULL::DOUBLE": "",
    "['@', 'I']": "@ I",
    "[12, 37]": "12 37",
    "{'a': 'é'}": "é",
    true: "true",
  };
  const select = `SELECT ${Object.keys(values).map((value, column) => `${value} AS c${column}`)}`;
  expect(await cellsOf(await written(select))).toEqual([Object.values(values)]);
  // Repeated, they are stored through a dictionary.
  expect((await cellsOf(await written(`${select} FROM range(500)`)))[499]).toEqual(Object.values(values));
});

test("INT96 is a time", () => {
  expect(cellType({ name: "t", type: "INT96" }).text(1735828200000000001n)).toBe("2025-01-02T14:30:00.000000001");
});

const numbered = (row) => [String(row), row % 3 ? `${row} 1` : "", row % 5 ? `s${row % 7}` : ""];

test.each(["uncompressed", "snappy", "zstd", "gzip", "brotli", "lz4", "zstd, PARQUET_VERSION v2"])(
  "%s, in several row groups",
  async (codec) => {
    const select = "SELECT i, if(i % 3 > 0, [i, 1], NULL), if(i % 5 > 0, 's' || i % 7, NULL) FROM range(5000) r(i)";
    const path = await written(select, `, ROW_GROUP_SIZE 2048, COMPRESSION ${codec}`);
    expect(await cellsOf(path)).toEqual(Array.from({ length: 5000 }, (_, row) => numbered(row)));
  },
);

test("columns whose pages end at different rows stay aligned", async () => {
  const rows = Array.from({ length: 3000 }, (_, row) => row);
  const columnData = [
    { name: "a", data: rows, type: "INT32" },
    { name: "b", data: rows.map((row) => (row % 5 ? `text ${row}` : null)), type: "STRING" },
  ];
  const path = scratchFile("p", Buffer.from(parquetWriteBuffer({ columnData, pageSize: 1000 })));
  expect(await cellsOf(path)).toEqual(rows.map((row) => [String(row), row % 5 ? `text ${row}` : ""]));
});

test("--tz moves local times, and not instants", async () => {
  const startOf = async (select) =>
    (await replayPaths([await written(select)], { tz: "America/New_York" })).bars[0].window.start;
  expect(await startOf(TRADES)).toBe("2025-01-02T19:30:00Z");
  const instant = "SELECT TIMESTAMPTZ '2025-01-02 14:30:00Z' AS __index_level_0__, 1 AS price, 1 AS size";
  expect(await startOf(instant)).toBe("2025-01-02T14:30:00Z");
});

test("a Hive data set's folders give the symbols", async () => {
  const folder = await written(
    `SELECT * FROM (${TRADES}), (VALUES ('A'), ('BTC/USD')) s(symbol)`,
    ", PARTITION_BY symbol",
  );
  const { bars } = await replayPaths([folder]);
  expect(bars.map(({ symbol, v }) => `${symbol} ${v}`).join()).toBe("A 1,BTC/USD 1,A 2,BTC/USD 2,A 3,BTC/USD 3");
});

test("it may be packed, but not cut short", async () => {
  const bytes = readFileSync(await written(TRADES));
  const { bars, recognised } = await replayFile("a.zip", await zipped({ "NVDA.parquet.gz": gzipSync(bytes) }));
  expect([bars.length, bars[0].symbol, recognised.format]).toEqual([3, "NVDA", "Parquet in gzip in zip"]);
  await expect(replayFile("cut", bytes.subarray(0, -20))).rejects.toThrow("cut: damaged Parquet data");
});

test("columns that play no part are not read", async () => {
  const path = await written(
    "SELECT 1735828200 + i AS time, 1 AS price, 1 AS size, md5(i::TEXT) AS note FROM range(20000) r(i)",
    ", ROW_GROUP_SIZE 2048",
  );
  const [{ at }] = await queryDuckDb(`SELECT max(data_page_offset) AS at FROM parquet_metadata('${path}')`);
  const damaged = scratchFile("A", readFileSync(path).fill(0xff, at, at + 64));
  await expect(cellsOf(damaged)).rejects.toThrow("damaged Parquet data");
  expect((await replayPaths([damaged], {}, { timeframes: "1m" })).counts.accepted).toBe(20_000);
});

test("a rejected row is named by its number", async () => {
  const { rejects } = await replayPaths([await written(TRADES.replace("10.5", "if(i = 1, NULL, 2)"))]);
  expect(rejects).toMatchObject([{ line: 2, original: "2025-01-02T14:30:01,,2" }]);
});

describeEach(STOCK_DAYS, "%s gives the expected rows", (day) => {
  test("as Parquet", async () => {
    const { trades, quotes } = day.files();
    const time = "replace(replace(left(datetime, 11), '.', '-'), 'D', ' ') || substr(datetime, 12)";
    const select = (path) =>
      `SELECT * REPLACE ((${time})::TIMESTAMP_NS AS datetime) FROM read_csv('${path}', types={'datetime': 'VARCHAR'})`;
    const paths = [await written(select(trades), ", COMPRESSION zstd"), await written(select(quotes))];
    expectRowsToMatch(toRows(await replayPaths(paths)), day.expected());
  });

  test("zipped", async () => {
    const { trades, quotes } = day.files();
    const bytes = await zipped({ "trades.csv": readFileSync(trades), "quotes.csv": readFileSync(quotes) });
    expectRowsToMatch(toRows(await replayFile("day.zip", bytes)), day.expected());
  });
});
