// The programs under examples/. The consumer of alerts is run in test/integration/service/consumers.test.ts.
import { once } from "node:events";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { fetchCcxt } from "../../scripts/servers/ccxt.js";
import { scratchFolder } from "../cli/command.js";
import { missingBrowser, openServed } from "../support/browser.js";
import { startExample } from "../support/examples.js";
import { acknowledge, START_MS, startExchange } from "../support/exchange.js";
import { compileStrictly } from "../support/package.js";
import { describeUnless } from "../support/prerequisites.js";
import { ROOT } from "./pages.js";

const FETCH_TIMEOUT_MS = 300_000;

test("indicators.js prints a row for each close", async () => {
  const lines = await startExample(["examples/indicators.js"])(16);
  const [index, close, average, rsi, smoothed] = lines[8].split("│").slice(1, -1).map(Number);
  // The first five changes gain 9 and lose 2.
  expect([index, close, average, rsi, smoothed]).toEqual([
    5,
    107,
    expect.closeTo(314 / 3, 9),
    expect.closeTo(900 / 11, 9),
    Number.NaN,
  ]);
});

async function projectWithCcxt(): Promise<string> {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/tidemark"));
  symlinkSync(await fetchCcxt(), join(folder, "node_modules/ccxt"));
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  cpSync(join(ROOT, "examples/bot.js"), join(folder, "bot.js"));
  return folder;
}

async function startRestApi(klines: unknown): Promise<string> {
  const market = { symbol: "BTCUSDT", status: "TRADING", baseAsset: "BTC", quoteAsset: "USDT", filters: [] };
  const replies = { "/api/v3/exchangeInfo": { symbols: [market] }, "/api/v3/klines": klines };
  const server = createServer(({ url }, response) =>
    response.end(JSON.stringify(replies[url.split("?")[0]] ?? { symbols: [] })),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

test("bot.js, on ccxt, says when final candles cross and not when a forming one does", {
  timeout: FETCH_TIMEOUT_MS,
}, async () => {
  const kline = (minute, close) => [START_MS + minute * 60_000, ...Array(4).fill(`${close}`), "1"];
  const rest = await startRestApi(Array.from({ length: 31 }, (_, minute) => kline(minute, minute === 29 ? 80 : 100)));
  const feed = await startExchange(async (socket) => {
    await acknowledge(socket);
    for (const [t, o, h, l, c, v] of [kline(30, 500), kline(30, 100), kline(31, 140), kline(32, 1)]) {
      socket.send(JSON.stringify({ e: "kline", s: "BTCUSDT", k: { t, s: "BTCUSDT", i: "1m", o, h, l, c, v } }));
      socket.ping();
      await once(socket, "pong");
    }
  });
  const folder = await projectWithCcxt();
  writeFileSync(
    join(folder, "local.js"),
    `import ccxt from "ccxt";
    ccxt.pro.binance = class extends ccxt.pro.binance {
      constructor() {
        super();
        const urls = JSON.stringify(this.urls).replace(/https:[/][/][^/"]+/g, "${rest}").replace(/wss:[/][/][^/"]+/g, "${feed}");
        this.urls = JSON.parse(urls);
      }
      async loadMarkets(...args) {
        await this.loadHttpProxyAgent();
        return super.loadMarkets(...args);
      }
    };`,
  );
  expect(await startExample(["--import", "./local.js", "bot.js"], folder)(2)).toEqual([
    "warm { fast: 96, slow: 99 }",
    "buy BTC/USDT 140 { fast: 104, slow: 101 }",
  ]);
});

test("ccxt's own types are taken in strict TypeScript", { timeout: FETCH_TIMEOUT_MS }, async () => {
  const folder = await projectWithCcxt();
  writeFileSync(
    join(folder, "shapes.ts"),
    `import type { OHLCV, OrderBook, Ticker, Trade } from "ccxt";
    import { compute, createEngine } from "tidemark";
    declare const trade: Trade, ticker: Ticker, book: OrderBook, rows: OHLCV[];
    const engine = createEngine();
    engine.trade(trade);
    engine.quote(ticker);
    engine.quote(book);
    compute(rows, "atr(14)");`,
  );
  expect(await compileStrictly(folder, "--noEmit", "--skipLibCheck", "--checkJs", "bot.js", "shapes.ts")).toBe("");
});

describeUnless(missingBrowser, "chart.html", () => {
  test("draws, and its forming bar moves", async () => {
    const page = await openServed(ROOT, "examples/chart.html");
    const first = await page.getByText(/^forming [\d.]+$/).textContent();
    await expect.poll(() => page.textContent("#status"), { timeout: 30_000 }).not.toBe(first);
    expect(await page.locator("#chart canvas").count()).toBeGreaterThan(0);
  });
});
