import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, createWriteStream, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { jsonLines, replayToFolder, scratchFile, scratchFolder, startTidemark, tidemark } from "./command.js";

const HEADER = "time,symbol,price,size\n";
const TRADES = `${HEADER}2025-01-01T00:00:00.1Z,A,10,1\n2025-01-01T00:00:00.2Z,A,13,2\n2025-01-01T00:00:05Z,A,11,1\n`;

/** `count` trades in one symbol, `perSecond` to a bar. */
function longFile(count, perSecond) {
  const path = scratchFile("long.csv", HEADER);
  for (let first = 0; first < count; first += 10_000) {
    const times = Array.from({ length: 10_000 }, (_, row) => 1_600_000_000_000 + ((first + row) * 1000) / perSecond);
    appendFileSync(path, times.map((timeMs) => `${timeMs},A,10.25,100\n`).join(""));
  }
  return path;
}

describe("output", () => {
  test("signals go to standard output, stamped with their window's end, and a summary to standard error", async () => {
    const { code, stdout, stderr } = await tidemark(["replay", scratchFile("t.csv", TRADES)]);
    expect(code).toBe(0);
    expect(jsonLines(stdout)).toMatchObject([
      { ingest_ts: "2025-01-01T00:00:01Z", symbol: "A", vwap: { session: 12 } },
      { ingest_ts: "2025-01-01T00:00:06Z", symbol: "A", vwap: { session: 11.75 } },
    ]);
    expect(stderr).toMatch(
      /t\.csv: trades, CSV\n( {2}.+\n){3}Read 3 events in [\d.]+ s, [\d,]+ events\/s\n {2}3 accepted, .+\n {2}2 bars, 2 signals\n$/,
    );
  });

  test("--print bars --format csv has one header, also after a sort", async () => {
    const file = scratchFile("t.csv", `${TRADES}2025-01-01T00:00:00.3Z,A,9,1\n`);
    const { stdout } = await tidemark(["replay", file, "--print", "bars", "--format", "csv"]);
    const [names, ...rows] = stdout
      .trimEnd()
      .split("\n")
      .map((line) => line.split(","));
    const column = (name) => rows.map((cells) => cells[names.indexOf(name)]);
    expect([column("symbol"), column("c"), column("v")]).toEqual([
      ["A", "A"],
      ["9", "11"],
      ["4", "1"],
    ]);
  });

  test("--out writes four files, and --print prints as well", async () => {
    const out = scratchFolder();
    const { stdout } = await tidemark([
      "replay",
      scratchFile("t.csv", TRADES),
      "--out",
      out,
      "--format",
      "csv",
      "--print",
      "bars",
    ]);
    expect(readdirSync(out).sort()).toEqual(["bars.csv", "rejects.jsonl", "signals.csv", "summary.json"]);
    expect(stdout).toBe(readFileSync(join(out, "bars.csv"), "utf8"));
    expect(JSON.parse(readFileSync(join(out, "summary.json"), "utf8"))).toEqual({
      read: 3,
      accepted: 3,
      duplicate: 0,
      ignored: 0,
      rejected: { malformed: 0, invalid: 0, unknown_symbol: 0, future: 0, late: 0, limit: 0 },
      bars: 2,
      signals: 2,
    });
  });

  test("rejected rows are reported, the summary showing the first few, and are not fatal", async () => {
    const file = scratchFile("t.csv", TRADES + "2025-01-01T00:00:05Z,A,\x1b[2J,1\n".repeat(5));
    const { code, stdout, stderr } = await tidemark(["replay", file, "--print", "rejects"]);
    expect(code).toBe(0);
    expect(jsonLines(stdout).map(({ line }) => line)).toEqual([5, 6, 7, 8, 9]);
    expect(stderr).toMatch(/Rejected as invalid: 5\n( {2}.+t\.csv:[567]: .*price.*\n){3} {2}and 2 more\n$/);
    expect(stderr).not.toContain("\x1b");
  });
});

describe("input", () => {
  const BARE = "time,price,size\n2025-01-01 09:30:00,10,1\n";

  test("gzip is told by content; the file's name gives the symbol, and times are UTC", async () => {
    const { bars } = await replayToFolder([scratchFile("BRK.B.csv", gzipSync(BARE))]);
    expect(bars).toMatchObject([{ symbol: "BRK.B", event_ts: "2025-01-01T09:30:01Z" }]);
  });

  test("--symbol and --tz say otherwise", async () => {
    const { bars } = await replayToFolder([scratchFile("t.csv", BARE), "--symbol", "X", "--tz", "America/New_York"]);
    expect(bars).toMatchObject([{ symbol: "X", event_ts: "2025-01-01T14:30:01Z" }]);
  });

  test("settings come from variables and flags", async () => {
    const file = scratchFile(
      "t.csv",
      "time,symbol,price,size,id\n1735689600,A,1,1,7\n1735689600,A,1,1,7\n1735689630,A,1,1,8",
    );
    const { bars, stderr } = await replayToFolder([file, "--no-dedup"], {
      env: { TA_TIMEFRAMES: "1m", TA_DEDUPE: "1" },
    });
    expect(bars).toMatchObject([{ count: 3 }]);
    expect(stderr).toContain("warning: unknown variable TA_DEDUPE");
  });

  test("a pipe's results come out while it is open, and a closed output ends the replay all the same", async () => {
    const path = join(scratchFolder(), "pipe");
    execFileSync("mkfifo", [path]);
    const { child, ended } = startTidemark(["replay", path]);
    const pipe = createWriteStream(path);
    pipe.write(TRADES);
    expect(jsonLines(String(await once(child.stdout, "data")))).toMatchObject([{ vwap: { session: 12 } }]);
    await once(child.stdout.destroy(), "close");
    pipe.write("2025-01-01T00:00:10Z,A,11,1\n");
    expect(await ended).toMatchObject({ code: 0, stderr: "" });
    pipe.close();
  });

  test("memory does not grow with a file in time order", async () => {
    const watch = `let peak = 0; setInterval(() => { peak = Math.max(peak, process.memoryUsage.rss()) }, 5).unref();
      process.on("exit", () => console.error("peak", peak));`;
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(scratchFile("watch.cjs", watch))}` };
    const peakMb = async (count) => {
      const { code, stderr } = await tidemark(["replay", longFile(count, 50)], { env });
      expect(code, stderr).toBe(0);
      return Math.max(...[...stderr.matchAll(/peak (\d+)/g)].map(([, bytes]) => bytes / 2 ** 20));
    };
    // The longer file has 70 MB more input, and 35 MB more output.
    expect((await peakMb(3_000_000)) - (await peakMb(300_000))).toBeLessThan(25);
  });
});

describe("failure", () => {
  test.each([
    ["a missing file", () => [join(scratchFolder(), "gone.csv")], 1, /gone\.csv: no such file or directory/],
    ["an empty folder", () => [scratchFolder()], 1, /it holds no data files/],
    ["other columns", () => [scratchFile("t.csv", "a,b\n1,2\n")], 1, /t\.csv.*column/],
    ["binary data", () => [scratchFile("t.csv", Buffer.alloc(99))], 1, /t\.csv: cannot read binary data/],
    ["cut gzip", () => [scratchFile("t.gz", gzipSync(TRADES).subarray(0, -9))], 1, /t\.gz: damaged gzip data/],
    ["--strict", () => [scratchFile("t.csv", `${TRADES}1735689609,A,N/A,1\n`), "--strict"], 1, /t\.csv:5: .*price/],
    ["--out naming a file", () => [scratchFile("t.csv", TRADES), "--out", scratchFile("f", "")], 1, /cannot write/],
    ["standard input twice", () => ["-", "-"], 2, /only once/],
    ["rejects as CSV", () => ["-", "--print", "rejects", "--format", "csv"], 2, /JSON lines or a table only/],
  ])("%s gets one line", async (_, args, exitCode, message) => {
    const { code, stdout, stderr } = await tidemark(["replay", ...args()]);
    expect({ code, stdout }).toEqual({ code: exitCode, stdout: "" });
    expect(stderr).toMatch(/^tidemark: .+\n$/);
    expect(stderr).toMatch(message);
  });

  test.each(["", HEADER, `${HEADER}1735689600,A,0,1\n`])("no usable event in %j is a failure", async (content) => {
    const { code, stderr } = await tidemark(["replay", scratchFile("t.csv", content)]);
    expect(code).toBe(1);
    expect(stderr).toMatch(/tidemark: no usable trade, quote or bar in .+t\.csv\n$/);
  });

  test("under the live rules, --strict gives what came before the bad row and nothing after", async () => {
    const input = `${TRADES}x\n2025-01-01T00:00:10Z,A,11,1\n`;
    const { code, stdout } = await tidemark(["replay", "-", "--strict"], { input });
    expect(code).toBe(1);
    expect(jsonLines(stdout)).toMatchObject([{ event_ts: "2025-01-01T00:00:01Z" }]);
  });

  test("--out does not overwrite an input", async () => {
    const file = scratchFile("bars.csv", TRADES);
    expect(await tidemark(["replay", file, "--format", "csv", "--out", dirname(file)])).toMatchObject({ code: 2 });
    expect(readFileSync(file, "utf8")).toBe(TRADES);
  });

  const PAST_BARS = "time,symbol,open,high,low,close,volume\n2024-12-31T00:00:00Z,A,1,1,1,1,1\n";
  test.each([
    ["--history", PAST_BARS, (file) => file],
    ["--history", PAST_BARS, dirname],
    ["--reference-file", "symbol,sector\nA,energy\n", (file) => file],
    ["--indicators-file", "sma(2)\n", (file) => file],
    ["--alerts-file", "up = close > open\n", (file) => file],
  ])("results do not overwrite what %s names", async (flag, text, pathOf) => {
    const file = join(scratchFolder(), "bars.csv");
    writeFileSync(file, text);
    const reading = ["replay", scratchFile("t.csv", TRADES), flag, pathOf(file), "--format", "csv"];
    for (const writing of [
      ["--out", dirname(file), "--as-live"],
      ["--report", file],
    ]) {
      const { code, stderr } = await tidemark([...reading, ...writing]);
      expect([code, stderr]).toEqual([2, expect.stringContaining(`would overwrite the input ${file}`)]);
      expect(readFileSync(file, "utf8")).toBe(text);
    }
  });

  test("a failed replay leaves earlier results whole, and nothing else", async () => {
    const { folder } = await replayToFolder([scratchFile("t.csv", TRADES)]);
    const contents = () => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]);
    const before = contents();
    const { code } = await tidemark(["replay", scratchFile("t.csv", `${TRADES}x\n`), "--strict", "--out", folder]);
    expect(code).toBe(1);
    expect(contents()).toEqual(before);
  });

  test("an interrupted replay leaves no file behind", async () => {
    const out = scratchFolder();
    const { child, ended } = startTidemark(["replay", longFile(1_000_000, 1), "--out", out]);
    await vi.waitUntil(() => readdirSync(out).length > 0, { timeout: 30_000, interval: 1 });
    child.kill("SIGINT");
    expect(await ended).toMatchObject({ signal: "SIGINT" });
    expect(readdirSync(out)).toEqual([]);
  });

  test("a closed pipe ends quietly, and leaves no temporary file", async () => {
    const temporary = scratchFolder();
    const { child, ended } = startTidemark(["replay", longFile(10_000, 1)], {
      TMPDIR: temporary,
    });
    await once(child.stdout, "data");
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: "" });
    expect(readdirSync(temporary).filter((name) => name.startsWith("tidemark"))).toEqual([]);
  });
});

test.each([
  ["a.csv", "\n\ntime;symbol;price;size\n1735689600;A;5;1.200\n", /a\.csv:4: .*--decimal/],
  ["a.jsonl", '{"symbol":null,"time":1735689600,"price":1,"size":1}\n', /symbol is missing/],
])("an ambiguous value in %s is refused and not guessed: %#", async (name, content, message) => {
  const { code, stdout, stderr } = await tidemark(["replay", scratchFile(name, content)]);
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr).toMatch(message);
});
