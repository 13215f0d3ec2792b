import { once } from "node:events";
import { get } from "node:http";
import { expect, test, vi } from "vitest";
import { MAX_STREAM_CLIENTS } from "../../host/ui/event-stream.js";
import { startEngine } from "../support/local-engine.js";
import { computeExpected } from "../support/oracle.js";
import { inputBar, quote, START_MS, trade } from "../support/play.js";

const PAIR = "BTC/USD";
const TRADES = Array.from({ length: 40 }, (_, second) => trade(PAIR, second, 100 + ((second * 7) % 11), 1 + second));

/** Reads a stream until its text has the mark. */
async function readUntil(response: Response, mark: string) {
  let text = "";
  for await (const piece of response.body.pipeThrough(new TextDecoderStream())) {
    text += piece;
    if (text.includes(mark) && text.endsWith("\n\n")) break;
  }
  return [...text.matchAll(/^event: (\w+)\ndata: (.*)$/gm)].map(([, name, data]) => ({ name, ...JSON.parse(data) }));
}

test("a symbol's newest final signal is the record that was published", async () => {
  const { engine, write, json } = await startEngine({ timeframes: "1s,5s", indicators: "sma(3)" });
  let published = "";
  engine.core.output.onEncoded("signal", "json", (bytes) => (published += Buffer.from(bytes)));
  write([quote(PAIR, 0, 99, 101), ...TRADES, inputBar(PAIR, -120, 98, 500)]);
  const signals = published.split("\n").flatMap((line) => (line ? JSON.parse(line) : []));
  expect(signals.every(({ is_final }) => is_final)).toBe(true);

  // The watermark stands at 37 s.
  for (const [query, startSeconds, sizeSeconds] of [
    ["", 36, 1],
    ["?timeframe=5s", 30, 5],
    ["?timeframe=60s-input", -120, 60],
  ] as const) {
    const signal = await json(`/v1/signals/BTC%2FUSD${query}`);
    expect(Date.parse(signal.window.start)).toBe(START_MS + startSeconds * 1000);
    expect(Date.parse(signal.window.end)).toBe(START_MS + (startSeconds + sizeSeconds) * 1000);
    expect(signals).toContainEqual({ ...signal, ingest_ts: expect.any(String) });
  }
  const expected = computeExpected(TRADES).signals[36];
  expect((await json("/v1/signals/BTC/USD")).rsi14).toBeCloseTo(expected.rsi14, 9);
});

test("the table has the final bar, and the history the forming ones too", async () => {
  const { write, json } = await startEngine();
  write(TRADES);
  expect(await json("/v1/symbols")).toMatchObject([{ symbol: PAIR, timeframes: ["1s"], close: 110, volume: 37 }]);
  const { fields, points, final_start_ms } = await json("/v1/history/BTC%2FUSD");
  expect(points.map((point) => point[fields.indexOf("close")])).toEqual(TRADES.map(({ price }) => price));
  expect(final_start_ms).toBe(START_MS + 36_000);
});

test("a request that cannot be served is told why", async () => {
  const { write, ask } = await startEngine();
  write([...TRADES, trade("NEW", 39)]);
  for (const [path, expected] of [
    ["/v1/signals/IBM", "404 this process has no result"],
    ["/v1/signals/NEW", "404 the symbol has no final signal yet"],
    ["/v1/signals/%E0%A4", "400 the symbol is not percent-encoded"],
    ["/v1/signals/NEW?timeframe=1m", "404 the symbol has results only for 1s"],
    ["/v1/signals/NEW?timeframe=soon", "400 timeframe must be"],
    ["/v1/stream?events=trade", "400 events must be"],
    ["/v1/other", "404 not found"],
  ]) {
    const response = await ask(path);
    expect(`${response.status} ${await response.text()}`).toContain(expected);
  }
});

test("the token guards all but the probes", async () => {
  const { write, ask } = await startEngine({}, { token: "open sesame" });
  write(TRADES);
  const status = async (path: string, authorization = "") =>
    (await ask(path, { method: "HEAD", headers: { authorization } })).status;
  for (const path of ["/healthz", "/readyz"]) expect(await status(path)).toBe(200);
  const symbolPaths = ["/v1/symbols", `/v1/signals/${PAIR}`, `/v1/history/${PAIR}`];
  for (const path of ["/", "/metrics", "/v1/status", "/v1/stream", ...symbolPaths]) {
    for (const wrong of ["", "Bearer open", "open sesame"]) expect(await status(path, wrong), path).toBe(401);
    expect(await status(path, "Bearer open sesame"), path).toBe(200);
  }
});

test("on loopback, only the probes respond to a foreign name", async () => {
  const { engine, ask } = await startEngine();
  const status = async (path: string, host: string) => {
    const [response] = await once(get(new URL(path, engine.url), { headers: { host }, agent: false }), "response");
    return response.resume().statusCode;
  };
  for (const host of ["other.example", "localhost.example:80"]) expect(await status("/v1/status", host)).toBe(403);
  for (const host of ["localhost:9", "[::1]:9"]) expect(await status("/metrics", host)).toBe(200);
  expect(await status("/healthz", "other.example")).toBe(200);
  expect((await ask("/")).headers.get("content-security-policy")).toMatch(/^default-src 'none';.*script-src 'sha256-/);
});

test("the stream has the status, and the bars and signals of the symbols asked for", async () => {
  const { write, ask } = await startEngine();
  const response = await ask("/v1/stream?symbol=BTC%2FUSD");
  write([trade("IBM", 0), trade(PAIR, 0, 7, 3), trade(PAIR, 0.5, 9, 1), trade("IBM", 5)]);
  const events = await readUntil(response, "event: signal");
  expect(events.slice(0, 3)).toMatchObject([
    { name: "status", mode: "live" },
    { name: "bar", symbol: PAIR, o: 7, c: 9, v: 4, vwap: 7.5 },
    { name: "signal", symbol: PAIR },
  ]);
  expect(events.filter(({ symbol }) => symbol === "IBM")).toEqual([]);
});

test("a client too many is refused, until a slow one has been dropped", async () => {
  const { engine, write, ask } = await startEngine({ emit: "tick" });
  const quiet = await Promise.all(
    Array.from({ length: MAX_STREAM_CLIENTS - 1 }, () => ask("/v1/stream?events=bar&symbol=LAST")),
  );
  const [slow] = await once(get(new URL("/v1/stream", engine.url), { agent: false }), "response");
  const status = async () => (await ask("/v1/stream", { method: "HEAD" })).status;
  expect(await status()).toBe(503);

  let second = 0;
  while ((await status()) === 503) {
    expect(++second).toBeLessThan(100);
    write(Array.from({ length: 500 }, (_, index) => trade(`S${index}`, second)));
  }
  await expect(once(slow.resume(), "end")).rejects.toThrow("aborted");
  write([trade("LAST", second)]);
  for (const response of quiet) expect(await readUntil(response, "LAST")).toMatchObject([{ symbol: "LAST" }]);
  await vi.waitFor(async () => expect(await status()).toBe(200));
});

test("alerts come on the stream, and the history marks those that stand", async () => {
  const { write, ask, json } = await startEngine({
    alerts: "a = close > 10",
    maxOutOfOrderMs: 0,
    allowedLatenessMs: 9000,
  });
  const stream = await ask("/v1/stream?events=alert,mark");
  write([11, 12, 9].map((price, second) => trade("A", second, price)));
  expect((await json("/v1/history/A")).marks).toEqual([[START_MS, ["a"]]]);
  write([trade("A", 0.5, 8)]);
  expect((await json("/v1/history/A")).marks).toEqual([[START_MS + 1000, ["a"]]]);
  expect(await readUntil(stream, `"start_ms":${START_MS + 1000}`)).toMatchObject([
    ...[
      { close: 11, active: true },
      { start_ms: START_MS, timeframe: "1s", active: true },
    ],
    ...[
      { close: 8, active: false, revision: 1 },
      { start_ms: START_MS, active: false },
    ],
    ...[
      { close: 12, active: true },
      { start_ms: START_MS + 1000, active: true },
    ],
  ]);
  expect((await json("/v1/status")).counts).toMatchObject({ alerts: 2, retractions: 1 });
});
