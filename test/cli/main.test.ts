import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { DEFAULT_COMMAND } from "../support/service-process.js";
import { tidemark } from "./command.js";

test.each([
  [["reply"], {}, "unknown command 'reply' (Did you mean replay?)"],
  [["replay"], {}, "missing required argument"],
  [["replay", "-", "--strikt"], {}, "unknown option '--strikt' (Did you mean --strict?)"],
  [["replay", "-", "--print", "all"], {}, "--print must be candles, bars, signals, alerts or rejects"],
  [["replay", "-", "--tz", "Mars"], {}, "--tz must be an IANA time zone"],
  [["replay", "-", "--max-symbols", "0"], {}, "--max-symbols must be a whole number from 1"],
  [["replay", "-"], { TA_TIMEFRAMES: "1x" }, "TA_TIMEFRAMES must be"],
  [["run"], { TA_AUTO_OFFSET_RESET: "middle" }, "TA_AUTO_OFFSET_RESET must be earliest or latest"],
  [["feed", "-", "--speed", "-1"], {}, "--speed must be a number"],
  [["generate", "--start", "2025-02-30"], {}, "--start must be"],
  [["generate", "--disorder", "1h"], {}, "--disorder at this --rate"],
])("%j %j exits with 2 and one line", async (args, env, message) => {
  const { code, stdout, stderr } = await tidemark(args, { env });
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toMatch(/^tidemark: .+\n$/);
  expect(stderr).toContain(message);
});

test("help names each setting's flag, default and variable", async () => {
  const { code, stdout } = await tidemark(["replay", "--help"]);
  expect(code).toBe(0);
  expect(stdout.replace(/\s+/g, " ")).toMatch(
    /--max-out-of-order-ms <n> [^(]+\(default: 2000, env: TA_MAX_OUT_OF_ORDER_MS\)/,
  );
});

test("help arrives whole through a pipe that is nearly full", async () => {
  const { stdout: help } = await tidemark(["run", "--help"]);
  const pipeline = '(head -c 60000 /dev/zero; "$0" "$1" run --help) | (sleep 1; tail -c +60001)';
  expect(execFileSync("sh", ["-c", pipeline, process.execPath, DEFAULT_COMMAND], { encoding: "utf8" })).toBe(help);
});

test("--version prints the version, and no command the usage", async () => {
  expect(await tidemark(["--version"])).toMatchObject({ code: 0, stdout: expect.stringMatching(/^\d+\.\d+\.\d+/) });
  expect(await tidemark([])).toMatchObject({ code: 2, stderr: expect.stringContaining("Usage: tidemark") });
});
