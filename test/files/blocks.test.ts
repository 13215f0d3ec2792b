// Parquet's rows reach the core as blocks where they are regular. They must give what DuckDB's CSV of them gives.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tableFromArrays, tableToIPC, utf8 } from "@uwdata/flechette";
import { expect, onTestFinished, test, vi } from "vitest";
import { Input } from "../../host/engine/input.js";
import { scratchFile, scratchFolder } from "../cli/command.js";
import { queryDuckDb } from "../support/duckdb.js";
import { replayFile, replayPaths } from "../support/files.js";

const ROWS = 14_000;
const TIME = "TIMESTAMP '2025-01-02 14:30:00' + to_milliseconds(7 * i)";
const PRICE = "(100 + hash(i) % 40 / 100)";
const TRADE = { time: TIME, symbol: "'S' || hash(i) % 9", price: PRICE, size: "(1 + hash(i + 1) % 300)::INT", id: "i" };
const QUOTE = {
  time: TIME,
  symbol: TRADE.symbol,
  bid: PRICE,
  bid_size: TRADE.size,
  ask: `${PRICE} + 1`,
  ask_size: "2.5::DOUBLE",
};
const BAR = {
  time: "TIMESTAMP '2025-01-02' + to_minutes(i)",
  open: PRICE,
  high: "101",
  low: "99",
  close: "100.5::DOUBLE",
  volume: TRADE.size,
};
const rarely = (odd, usual) => `if(i IN (5000, 5001), ${odd}, ${usual})`;

async function written(columns, options = "") {
  const select = Object.entries(columns).flatMap(([name, value]) => (value ? `${value} AS "${name}"` : []));
  const [parquet, csv] = ["NVDA.parquet", "NVDA.csv"].map((name) => join(scratchFolder(), name));
  await queryDuckDb(`COPY (SELECT ${select} FROM range(${ROWS}) r(i)) TO '${parquet}' (FORMAT parquet ${options})`);
  await queryDuckDb(`COPY (FROM '${parquet}') TO '${csv}'`);
  return { parquet, csv };
}

async function outcomeOf(paths, options, settings) {
  const { bars, signals, counts, rejects, way } = await replayPaths(paths, options, settings);
  return { bars, signals, counts, way, rejects: rejects.map(({ reason, symbol }) => [reason, symbol]) };
}

function rowsInBlocks() {
  const spy = vi.spyOn(Input.prototype, "pushBlock");
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.reduce((sum, [{ rows }]) => sum + rows, 0);
}

test.each([
  ["trades", TRADE],
  ["quotes", QUOTE],
  ["bars", BAR],
  ["no symbol and no size", { time: TIME, price: PRICE }],
  ["instants", { ...TRADE, time: `(${TIME})::TIMESTAMPTZ` }],
  ["nanoseconds", { ...TRADE, time: `make_timestamp_ns(1735828200000000000 + 7000001 * i)` }],
  ["epoch numbers", { ...TRADE, time: "1735828200000 + 7 * i" }],
  ["times before 2001", { ...TRADE, time: `${TIME} - INTERVAL 40 YEAR` }],
  ["dates from 1962 on", { ...BAR, time: "DATE '1962-01-02' + i::INT" }],
  ["a time in the far future", { ...TRADE, time: rarely("TIMESTAMP '9000-01-01'", TIME) }],
  ["decimals", { ...TRADE, price: `${PRICE}::DECIMAL(12,4)`, size: "1.5::DECIMAL(4,1)" }],
  ["wide decimals", { ...TRADE, price: `${PRICE}::DECIMAL(38,18)` }],
  ["floats", { ...TRADE, price: `${PRICE}::FLOAT` }],
  [
    "repeated ids, by venue",
    { ...TRADE, symbol: "'A'", id: "i // 3", exchange: "['V', 'NYSE ARCA', NULL][1 + i % 5 % 3]" },
  ],
  ["venues as numbers", { ...TRADE, symbol: "'A'", id: "i // 3", exchange: "i % 2" }],
  ["ids as text", { ...TRADE, symbol: "'A'", id: "['NA', '1.77246E+12', 'a' || i // 4, 'a' || i // 4][1 + i % 4]" }],
  ["null ids", { ...TRADE, id: "if(i % 2 = 0, NULL, 7)" }],
  ["a null price", { ...TRADE, price: rarely("NULL", PRICE) }],
  ["a null symbol", { ...TRADE, symbol: rarely("NULL", TRADE.symbol) }],
  ["a null time", { ...TRADE, time: rarely("NULL", TIME) }],
  ["a price of 0 or less", { ...TRADE, price: rarely("5000 - i", PRICE) }],
  ["a wrapped symbol", { ...TRADE, symbol: `if(i BETWEEN 5000 AND 5001, ' S1', ${TRADE.symbol})` }],
  ["a long symbol", { ...TRADE, symbol: rarely("repeat('x', 70)", TRADE.symbol) }],
  ["a volume that is missing or -1", { ...BAR, volume: rarely("if(i = 5000, NULL, -1)", "7") }],
  ["a VWAP that may be null", { ...BAR, vwap: "if(i % 3 = 0, NULL, 100.25::DOUBLE)" }],
  ["rows out of order", { ...TRADE, time: TIME.replace("7 * i", "i * 7919 % 100003"), id: "i % 12000" }],
])("%s", async (_, columns) => {
  const { parquet, csv } = await written(columns);
  const blockRows = rowsInBlocks();
  const outcome = await outcomeOf([parquet]);
  expect(blockRows()).toBeGreaterThan(ROWS / 2);
  expect(outcome.counts.read).toBe(ROWS);
  expect(outcome).toEqual(await outcomeOf([csv]));
});

test.each([
  "COMPRESSION zstd",
  "COMPRESSION gzip",
  "COMPRESSION uncompressed",
  "ROW_GROUP_SIZE 2048",
  "DICTIONARY_SIZE_LIMIT 0",
  "PARQUET_VERSION v2",
])("trades merged with quotes, with %s", async (option) => {
  const files = [await written(TRADE, `, ${option}`), await written(QUOTE, `, ${option}`)];
  const blockRows = rowsInBlocks();
  const outcome = await outcomeOf(files.map(({ parquet }) => parquet));
  if (!option.includes("v2")) expect(blockRows()).toBeGreaterThan(ROWS);
  expect(outcome.signals.at(-1).imbalance).not.toBeNull();
  expect(outcome).toEqual(await outcomeOf(files.map(({ csv }) => csv)));
});

test("a rejected row keeps its own text at the end of a page, whose memory the next one takes", async () => {
  const price = `if(i % 2048 = 2047, -i, 100 + i % 7)::DOUBLE`;
  const { parquet } = await written(
    { time: TIME, symbol: "'S' || i // 2048", price, size: "i + 1" },
    ", ROW_GROUP_SIZE 2048",
  );
  const blockRows = rowsInBlocks();
  const { rejects } = await replayPaths([parquet], { unchecked: true });
  expect(blockRows()).toBeGreaterThanOrEqual(ROWS);
  expect(rejects.map(({ line, original }) => [line, original.split(",").slice(1).join()])).toEqual(
    [1, 2, 3, 4, 5, 6].map((group) => [2048 * group, `S${group - 1},${1 - 2048 * group},${2048 * group}`]),
  );
});

test("conditions count, and so does --tz", async () => {
  const { parquet, csv } = await written({ ...TRADE, conditions: "['@', '@ I', 'Z'][1 + i % 3]" });
  for (const [options, settings] of [
    [{}, { excludeConditions: ["Z"], volumeOnlyConditions: ["I"] }],
    [{ tz: "Asia/Tokyo" }, {}],
  ])
    expect(await outcomeOf([parquet], options, settings)).toEqual(await outcomeOf([csv], options, settings));
});

test("a row of a block that the core rejects is named by its number and its cells", async () => {
  const { parquet } = await written({ time: TIME, price: rarely("0", "2.5::DOUBLE"), size: "1" });
  expect((await replayPaths([parquet])).rejects).toMatchObject([
    { line: 5001, original: "2025-01-02T14:30:35,0,1" },
    { line: 5002 },
  ]);
});

test.each([9030, ROWS])("a second ticker is noticed, though it has only rows 9000 to %i", async (last) => {
  const ofEither = (second, first) => `if(i BETWEEN 9000 AND ${last}, ${second}, ${first})`;
  const columns = {
    Zeit: TIME,
    name: ofEither("'MSFT'", "'NVDA'"),
    price: `${PRICE} * ${ofEither(4, 1)}`,
    size: TRADE.size,
  };
  for (const path of Object.values(await written(columns))) {
    const { bars } = await replayPaths([path]);
    expect(new Set(bars.map(({ symbol, h }) => `${symbol} ${Math.floor(h / 100)}`))).toEqual(
      new Set(["NVDA 1", "MSFT 4"]),
    );
  }
});

function arrowBytes(rows) {
  const column = (at) => Float64Array.from({ length: rows }, (_, row) => at(row));
  const time = BigInt64Array.from({ length: rows }, (_, row) => BigInt(1735828200000 + row));
  const symbol = Array.from({ length: rows }, (_, row) => "AB"[row % 2]);
  const table = tableFromArrays(
    { symbol, time, price: column((row) => 100 + (row % 7) / 4), size: column((row) => 1 + (row % 5)) },
    { types: { symbol: utf8() } },
  );
  return Buffer.from(tableToIPC(table, { format: "file" }));
}

test("Arrow's rows come in blocks too", async () => {
  const blockRows = rowsInBlocks();
  const { bars } = await replayFile("m", arrowBytes(1000));
  expect(blockRows()).toBeGreaterThanOrEqual(1000);
  expect(bars).toMatchObject([
    { symbol: "A", o: 100, h: 101.5, c: 101, v: 1500, count: 500 },
    { symbol: "B", o: 100.25, h: 101.5, c: 101.25, v: 1500, count: 500 },
  ]);
});

test("an Arrow column that says it is shorter than the others is damage", async () => {
  const bytes = arrowBytes(1000);
  // A batch lists each column's length and its count of nulls.
  const nodes = bytes.indexOf(Buffer.from(BigInt64Array.of(1000n, 0n, 1000n, 0n, 1000n, 0n, 1000n, 0n).buffer));
  bytes.writeBigInt64LE(999n, nodes + 2 * 16);
  await expect(replayFile("m", bytes)).rejects.toThrow("damaged Arrow data: its columns differ in length");
});

test("no flipped bit in a Parquet page's header changes a result in silence", async () => {
  const { parquet } = await written({ time: TIME, price: PRICE, size: "1" }, ", COMPRESSION uncompressed");
  const [{ at }] = await queryDuckDb(
    `SELECT data_page_offset AS at FROM parquet_metadata('${parquet}') WHERE path_in_schema = 'price'`,
  );
  const expected = await outcomeOf([parquet]);
  const messages = new Set();
  for (let byte = 0; byte < 16; byte++) {
    const damaged = readFileSync(parquet);
    damaged[at + byte] ^= 1;
    await outcomeOf([scratchFile("NVDA.parquet", damaged)]).then(
      (outcome) => expect(outcome).toEqual(expected),
      ({ message }) => messages.add(/damaged Parquet data: (.*)/.exec(message)[1]),
    );
  }
  expect(messages).toContain("a page has a negative size");
});
