import { afterEach, expect, test, vi } from "vitest";
import { Core } from "../../host/engine/core.js";
import { ObjectInput } from "../../host/library/object-input.js";
import { type EngineOptions, resolveEngineSettings } from "../../host/settings/index.js";
import { SignalBoard } from "../../host/ui/board/signal-board.js";
import { FIELDS } from "../../host/ui/shared/columns.js";
import type { Trade } from "../support/events.js";
import { NOW_MS, trade } from "../support/play.js";

afterEach(() => vi.useRealTimers());

function setUp(limits = {}, settings: EngineOptions = {}, board = new SignalBoard(limits)) {
  const stage = board.newStage();
  const core = new Core(resolveEngineSettings({ maxOutOfOrderMs: 0, ...settings }), { now: () => NOW_MS });
  const input = core.addSource((id) => new ObjectInput(core, id));
  core.output.onRows((rows) => stage.add(rows));
  /** Returns the commit. */
  const ingest = (...trades: Trade[]) => {
    for (const each of trades) input.trade(each);
    return stage.seal();
  };
  const series = (symbol: string) => board.symbols.get(symbol)?.[0];
  const closes = (symbol: string) => board.pointsOf(series(symbol)).map((point) => point[FIELDS.indexOf("close")]);
  return { board, ingest, closes, newest: (symbol: string) => series(symbol)?.newest?.bar().c };
}

test("readers see only what was committed", () => {
  const { ingest, newest } = setUp();
  const commit = ingest(trade("A", 0, 1), trade("A", 1, 2));
  ingest(trade("A", 2, 3));
  expect(newest("A")).toBeUndefined();
  commit();
  expect(newest("A")).toBe(1);
});

test("a correction takes its place in the history, and the newest stays the newest", () => {
  const { ingest, closes, newest } = setUp({}, { allowedLatenessMs: 10_000 });
  ingest(trade("A", 0, 1), trade("A", 2, 3), trade("A", 3, 4))();
  ingest(trade("A", 0.5, 9), trade("A", 1, 2))();
  expect(closes("A")).toEqual([9, 2, 3]);
  expect(newest("A")).toBe(3);
});

test("the history is the last 300 bars", () => {
  const { ingest, closes } = setUp();
  ingest(...Array.from({ length: 801 }, (_, second) => trade("A", second, second + 1)))();
  expect(closes("A")).toEqual(Array.from({ length: 300 }, (_, index) => 501 + index));
});

test("in a full history, a bar that fills a gap takes its place, unless it is older than all", () => {
  const { ingest, closes } = setUp({}, { allowedLatenessMs: 1_000_000 });
  const seconds = Array.from({ length: 352 }, (_, index) => 2 * index);
  ingest(...seconds.map((second) => trade("A", second, second + 1)))();
  // The last trade's bar is still open, so the history holds the seconds from 102 to 700.
  ingest(trade("A", 601, 602))();
  const expected = [...seconds.slice(52, -1), 601].sort((a, b) => a - b).map((second) => second + 1);
  expect(closes("A")).toEqual(expected);
  ingest(trade("A", 3, 4))();
  expect(closes("A")).toEqual(expected);
});

test("series are limited, and a history goes to the one that is asked for", () => {
  const { board, ingest, closes } = setUp({ series: 2, histories: 1 });
  const closing = (second: number) => ["A", "B", "C"].map((symbol) => trade(symbol, second, second + 1));
  ingest(...[0, 1, 2].flatMap(closing))();
  expect([...board.symbols.keys()]).toEqual(["A", "B"]);
  expect([closes("A"), closes("B")]).toEqual([[1, 2], [2]]);
  ingest(...closing(3))();
  expect([closes("B"), closes("A")]).toEqual([[2, 3], [3]]);
});

test("a silent symbol loses its history after a day, and its signal after a week", () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const { ingest, closes, newest } = setUp();
  ingest(trade("A", 0, 1), trade("A", 1, 2), trade("B", 2))();
  vi.advanceTimersByTime(25 * 3_600_000);
  ingest()();
  expect(closes("A")).toEqual([2]);
  vi.advanceTimersByTime(6 * 86_400_000);
  ingest()();
  expect(newest("A")).toBeUndefined();
});

test("a symbol that is silent for TA_SYMBOL_TTL_MS after its next bar was due gives its place and history back", () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const { board, ingest, newest } = setUp({}, { timeframes: "1m" }, SignalBoard.of({ symbolTtlMs: 30_000 }));
  ingest(trade("A", 0, 1), trade("B", 60))();
  const series = board.symbols.get("A")?.[0];
  vi.advanceTimersByTime(90_000);
  ingest()();
  expect([newest("A"), series?.history?.points.length]).toEqual([1, 1]);
  vi.advanceTimersByTime(2000);
  ingest(trade("B", 120))();
  expect([[...board.symbols.keys()], series?.history]).toEqual([["B"], undefined]);
});

test("a shard that moves away leaves no stale signal, not even from its last commit", () => {
  const { board, ingest, newest } = setUp();
  ingest(trade("A", 0), trade("A", 1))();
  const commit = ingest(trade("A", 2));
  board.clear();
  commit();
  expect(newest("A")).toBeUndefined();
});

test("activity bars of one instant each have a point, in a series of their own name", () => {
  const { ingest, board, closes, newest } = setUp({}, { timeframes: "tick(1),tick(2)" });
  ingest(trade("A", 0, 1), trade("A", 0, 2), trade("A", 0, 3), trade("A", 1, 4))();
  expect(board.symbols.get("A").map(({ timeframe }) => timeframe)).toEqual(["tick(1)", "tick(2)"]);
  expect([closes("A"), newest("A")]).toEqual([[1, 2, 3], 3]);
});
