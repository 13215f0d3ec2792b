import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { binanceEndpoints } from "../../host/sources/binance.js";
import { scratchFile } from "../cli/command.js";
import { expectRowsToMatch, toRows } from "../support/compare.js";
import { acknowledge, binanceTrade, sendAll, startExchange, startLive, until } from "../support/exchange.js";
import { readBytes } from "../support/recorded.js";
import { describeEach, ONE_SYMBOL_CAPTURES } from "../support/tapes.js";

const BARS = ["binance", "btcusdt", "--print", "bars"];

describeEach(ONE_SYMBOL_CAPTURES, "live on %s", (tape) => {
  const [symbol] = tape.symbols;

  /** Cuts the connection halfway, and goes on from up to 3,000 messages earlier, well behind the watermark. */
  async function playCapture(streams: RegExp) {
    const lines = readBytes(tape.file()).toString().trim().split("\n");
    const messages = lines.filter((line) => streams.test(line)).map((line) => line.slice(line.indexOf("{")));
    const half = messages.length >> 1;
    const resumeAt = half - Math.min(3000, half >> 1);
    const repeats = messages.slice(resumeAt, half).filter((line) => line.includes("@trade")).length;
    const state = { repeats, isDone: false, url: "" };
    state.url = await startExchange(async (socket, connection) => {
      await acknowledge(socket);
      await sendAll(socket, connection === 0 ? messages.slice(0, half) : messages.slice(resumeAt));
      if (connection === 0) socket.terminate();
      else state.isDone = true;
    });
    return state;
  }

  test("a cut connection and repeated messages give the expected bars and signals", { timeout: 90_000 }, async () => {
    const expected = tape.expected();
    const [bars, signals] = await Promise.all(
      ["bars", "signals"].map(async (print) => {
        const capture = await playCapture(print === "bars" ? /@trade/ : /@trade|@bookTicker/);
        const run = startLive(capture.url, ["binance", symbol, "--feed", "usdm", "--print", print]);
        await until(() => capture.isDone);
        await until(() => run.seen.stdout.split("\n").length > expected.length);
        const { code, stderr } = await run.interrupt();
        expect(code).toBe(0);
        expect(stderr).toMatch(/disconnected \(the connection broke\).*reconnected; bars from .*no trade was missed/s);
        expect(stderr.replace(/(\d),(\d)/g, "$1$2")).toContain(` ${capture.repeats} duplicate`);
        expect(stderr).toContain(" 0 rejected");
        return run.records();
      }),
    );
    expectRowsToMatch(toRows({ bars, signals }), expected);
  });

  test("the README's line gives each whole minute's volume, and not the unfinished one", {
    timeout: 60_000,
  }, async () => {
    const volumes = new Map<string, number>();
    for (const { event_ts: end, v } of tape.expected()) {
      const minute = new Date(Math.ceil(Date.parse(`${end}`) / 60_000) * 60_000).toISOString().replace(".000", "");
      volumes.set(minute, (volumes.get(minute) ?? 0) + Number(v));
    }
    const capture = await playCapture(/@trade/);
    const run = startLive(
      capture.url,
      `binance ${symbol} --timeframes 1m --max-out-of-order-ms 10000 --print bars`.split(" "),
    );
    await until(() => capture.isDone);
    expect((await run.interrupt()).code).toBe(0);
    expect(run.records()).toMatchObject(
      [...volumes].slice(0, -1).map(([event_ts, v]) => ({ event_ts, v: expect.closeTo(v, 8), is_final: true })),
    );
  });
});

describe("live binance", { timeout: 30_000 }, () => {
  test("trades that a reconnection lost are named, and --page prints only finals", async () => {
    let streams: string[] = [];
    const url = await startExchange(async (socket, connection) => {
      streams = await acknowledge(socket);
      await sendAll(socket, connection ? [binanceTrade(7, 4000), "{"] : [binanceTrade(1, 0), binanceTrade(2, 1000, 3)]);
      if (connection === 0) socket.close(1001, "a day has passed");
    });
    const run = startLive(url, [...BARS, "--page", "--http-port", "0"]);
    await run.says(/bars from 2025-03-03T14:30:01.000Z to 2025-03-03T14:30:04.000Z lack trades 3 to 6 \(4\)/);
    const [page] = await run.says(/http:\/\/127[\d.:]+/);
    await expect.poll(async () => (await (await fetch(`${page}/v1/status`)).json()).counts.rejected).toBe(1);
    const { stderr } = await run.interrupt();
    expect(streams).toEqual(["btcusdt@trade"]);
    expect(stderr).toMatch(/1001 a day has passed.*Rejected as malformed: 1\n {2}binance: .*Missed 4 trades/s);
    expect(run.records()).toMatchObject([1, 3].map((v) => ({ v, is_final: true })));
  });

  test("a silent connection is reported and closes no bar; a quiet one that answers does", async () => {
    let printedBefore: string | undefined;
    const url = await startExchange(
      async (socket, connection) => {
        if (connection > 0) printedBefore = run.seen.stdout;
        if (connection > 0) socket.on("ping", () => socket.pong());
        await acknowledge(socket);
        socket.send(binanceTrade(1 + connection, 900));
      },
      { autoPong: false },
    );
    const timing = [
      "--max-out-of-order-ms",
      "0",
      "--watermark-idle-timeout-ms",
      "2500",
      "--silence-timeout-ms",
      "3500",
    ];
    const run = startLive(url, [...BARS, ...timing]);
    await run.says(/the connection is silent.*no answer to pings for 3500 ms.*reconnected/s);
    await until(() => run.records().length > 0);
    expect(printedBefore).toBe("");
    expect(run.records()).toMatchObject([{ v: 2 }]);
  });

  test("TA_EMIT adds provisional bars, and Ctrl-C does not make them final", async () => {
    const url = await startExchange(async (socket) => acknowledge(socket).then(() => socket.send(binanceTrade(1, 0))));
    const run = startLive(url, [...BARS, "--timeframes", "1m"], { TA_EMIT: "tick" });
    await until(() => run.records().length > 0);
    expect((await run.interrupt()).code).toBe(0);
    expect(run.records()).toMatchObject([{ v: 1, is_final: false }]);
  });

  test("futures take trades from /market and quotes from /public", async () => {
    const streams: Record<string, string[]> = {};
    const url = await startExchange(async (socket, _, path) => (streams[path] = await acknowledge(socket)));
    startLive(`${url}/market/stream`, [...BARS, "--feed", "usdm"]);
    await until(() => Object.keys(streams).length === 2);
    expect(streams).toEqual({ "/market/stream": ["btcusdt@aggTrade"], "/public/stream": ["btcusdt@bookTicker"] });
  });

  test("many symbols are subscribed in paced pieces, and a gap among the first is still named", async () => {
    const symbols = Array.from({ length: 499 }, (_, n) => `COIN${n}USDT`);
    const connections: { streams: string[]; timesMs: number[] }[] = [];
    const url = await startExchange((socket, connection) => {
      const seen = { streams: [], timesMs: [] };
      connections.push(seen);
      socket.on("ping", () => seen.timesMs.push(performance.now()));
      socket.on("message", async (request: Buffer) => {
        seen.timesMs.push(performance.now());
        if (request.length > 4000) return socket.close(1008, "too long");
        const { params, id } = JSON.parse(String(request));
        seen.streams.push(...params);
        socket.send(JSON.stringify({ result: null, id }));
        const isLast = seen.streams.length === 500;
        if (params.includes("btcusdt@trade")) socket.send(binanceTrade(1 + 4 * connection, 1000 * connection));
        if (isLast && connection === 0) socket.close();
        else if (isLast) socket.send(binanceTrade(6, 9000));
      });
    });
    const run = startLive(url, ["binance", "btcusdt", ...symbols, "--print", "bars"]);
    await run.says(/lack trades 2 to 4.*reconnected|too long/s);
    await until(() => run.records().length > 0 || run.seen.stderr.includes("too long"));
    expect(run.seen.stderr).not.toMatch(/too long|no trade was missed/);
    for (const { streams, timesMs } of connections) {
      expect(streams).toEqual(["BTCUSDT", ...symbols].map((symbol) => `${symbol.toLowerCase()}@trade`));
      expect(timesMs.at(-1) - timesMs[0]).toBeGreaterThan(200 * (timesMs.length - 1));
    }
  });

  test("Retry-After is kept, an oversized message reconnects, and an error ends the command", async () => {
    const triesMs: number[] = [];
    const url = await startExchange(
      (socket, connection) =>
        socket.send(connection === 0 ? " ".repeat(2 ** 20 + 1) : '{"error":{"code":2,"msg":"Invalid request"},"id":1}'),
      { verifyClient: (_, done) => done(triesMs.push(performance.now()) > 1, 429, "", { "Retry-After": "1" }) },
    );
    const { code, stderr } = await startLive(url, BARS).ended;
    expect(triesMs[1] - triesMs[0]).toBeGreaterThan(1000);
    expect(stderr).toMatch(/HTTP 429.*over 1048576 bytes.*refuses: error 2 \(Invalid request\)\n$/s);
    expect(code).toBe(1);
  });

  test("bars from quotes are refused on the spot market, which could give none", async () => {
    const url = await startExchange(() => {});
    const ended = await startLive(url, [...BARS, "--bars-from", "mid"]).ended;
    expect(ended).toMatchObject({ code: 2, stderr: expect.stringContaining("spot quotes have no time") });
  });

  test("a wrong path fails at once, without its query", async () => {
    const url = await startExchange(() => {}, { verifyClient: (_, done) => done(false, 404) });
    expect(await startLive(`${url}/x?token=hidden`, BARS).ended).toMatchObject({
      code: 1,
      stderr: `tidemark: Binance at ${url}/x refuses: HTTP 404\n`,
    });
  });

  test("CSV has a header, and a reader that leaves ends the command quietly", async () => {
    const url = await startExchange(async (socket) => {
      await acknowledge(socket);
      await until(() => run.seen.stdout.includes("event_ts,"));
      await once(run.child.stdout.destroy(), "close");
      for (const id of [1, 2]) socket.send(binanceTrade(id, id * 5000));
    });
    const run = startLive(url, [...BARS, "--format", "csv"]);
    expect(await run.ended).toMatchObject({ code: 0, stderr: expect.stringMatching(/^Binance: subscribed.*\n$/) });
  });
});

test("a notice of shutdown is no market event, and asks for a new connection", () => {
  const [endpoint] = binanceEndpoints("spot", ["BTCUSDT"], new URL("ws://127.0.0.1/stream"));
  const data = { e: "serverShutdown", E: 1772461800000 };
  for (const message of [data, { stream: "!serverShutdown", data }]) {
    expect(endpoint?.read(JSON.stringify(message))).toMatchObject({ events: [], refusal: { isFatal: false } });
  }
});

test("data proves no subscription that has further pieces, and a connection takes 1,024 streams", () => {
  const symbols = Array.from({ length: 1025 }, (_, n) => `COIN${n}USDT`);
  const url = new URL("ws://127.0.0.1/stream");
  const [endpoint] = binanceEndpoints("spot", symbols.slice(1), url);
  expect(endpoint?.read(binanceTrade(1, 0)).isSubscribed).toBe(false);
  expect(() => binanceEndpoints("spot", symbols, url)).toThrow("need 1025 streams");
  expect(() => binanceEndpoints("usdm", symbols.slice(0, 513), url)).toThrow("need 1026 streams");
});

test("live starts warm from history, and builds activity bars beside it", async () => {
  const url = await startExchange(async (socket) => {
    await acknowledge(socket);
    await sendAll(socket, [binanceTrade(1, 0), binanceTrade(2, 10), binanceTrade(3, 70_000)]);
  });
  const history = scratchFile(
    "past.csv",
    "symbol,time,close\nBTCUSDT,2025-03-03T14:28Z,98.5\nBTCUSDT,2025-03-03T14:29Z,99.5\n",
  );
  const run = startLive(url, [
    "binance",
    "btcusdt",
    "--history",
    history,
    "--timeframes",
    "1m,tick(2)",
    "--indicators",
    "sma(3)",
  ]);
  await until(() => run.seen.stdout.split("\n").length > 2);
  expect((await run.interrupt()).stderr).toContain("bars preloaded: 2 of 1m");
  expect(run.records().map(({ window, indicators }) => [window.size, indicators])).toEqual([
    ["tick(2)", {}],
    ["PT1M", { "sma(3)": 99.5 }],
  ]);
});
