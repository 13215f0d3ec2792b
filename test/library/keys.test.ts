// What the compiler makes of a list of formulas must be what the parser makes of it.
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { compute } from "../../host/index.js";
import { CATALOGUE } from "../../host/settings/generated/catalogue.js";
import { ROOT } from "../../scripts/run.js";
import { exampleOf } from "../assembly/indicators/series.js";
import { scratchFolder } from "../cli/command.js";
import { compileStrictly } from "../support/package.js";

async function compile(program: string): Promise<string> {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/tidemark"));
  writeFileSync(join(folder, "program.mts"), `import * as tidemark from "tidemark";\n${program}`);
  return compileStrictly(folder, "--noEmit", "program.mts");
}

const LISTS = [
  ...CATALOGUE.flatMap((kind) => [[exampleOf(kind, 5)], { x: exampleOf(kind, 5) }]),
  "RSI(14), macd(12, 26, 9), fast = ema(5), close >= open, up = close == high",
  ["BBANDS(20, 2)", "sma(rsi(14), 5)", "macd(12,26,9).hist", "m = macd(12,26,9).hist * 2", "obv", "pivots"],
  ["b = bbands(rsi(14), 20, 2)", "wide = bbands(20,2).upper - bbands(20,2).lower", "close > 1 and not close > 2"],
  { Fast: "EMA(5)", bands: "BBands (20, 2)", past: "macd(12,26,9)[1]" },
];

test("every key that there is can be read, as listed and as written, and every key that can be read is there", async () => {
  const checks = LISTS.map((list) => {
    const keys = Object.getOwnPropertyNames(compute([], list));
    const exactly = `Record<${keys.map((key) => JSON.stringify(key)).join(" | ")}, Float64Array>`;
    return `{ let found = tidemark.compute([], ${JSON.stringify(list)}); const real: ${exactly} = found; found = real; }`;
  });
  expect(await compile(checks.join("\n"))).toBe("");
});

test("an indicator that was not asked for does not compile, unless the list is not known", async () => {
  const program = `
    const engine = tidemark.createEngine({ indicators: ["RSI(14)", "trend@1h = ema(50)"], timeframes: "1m,1h" });
    engine.on("candle", ({ indicators }) => {
      const values: (number | undefined)[] = [indicators["rsi(14)"], indicators["RSI(14)"], indicators.trend];
      // @ts-expect-error
      indicators["rsi(7)"];
      // @ts-expect-error
      indicators.trend > 1;
    });
    // @ts-expect-error
    engine.latest("A")?.indicators.other;
    // @ts-expect-error
    tidemark.createEngine().latest("A")?.indicators.rsi;
    // @ts-expect-error
    tidemark.compute([1], { rsi: "rsi(14)" }).atr;
    declare const list: string[], period: number;
    tidemark.compute([1], list).anything;
    tidemark.compute([1], [\`sma(\${period})\`])["sma(3)"];
    tidemark.createEngine({ indicators: list }).latest("A")?.indicators.anything;
    tidemark.createEngine({ indicatorsFile: "formulas.txt" }).latest("A")?.indicators.anything;`;
  expect(await compile(program)).toBe("");
});

test("programs that know no typed keys still compile", async () => {
  const program = `
    let engine = tidemark.createEngine();
    engine = tidemark.createEngine({ indicators: ["rsi(14)"] });
    let other = tidemark.createEngine({ indicators: "sma(3)" });
    other = tidemark.createEngine({ indicators: "ema(3)", restore: other.snapshot() });
    const engines: tidemark.Engine[] = [engine, other];
    other = engines[0];
    const options: Parameters<typeof tidemark.createEngine>[0] = { indicators: ["rsi(14)"] };
    const made: ReturnType<typeof tidemark.createEngine>[] = [options, undefined].map(tidemark.createEngine);
    const listen = (to: tidemark.Engine) => to.on("signal", (signal) => signal.indicators?.["any(1)"]);
    listen(other);
    const trade: Parameters<tidemark.Engine["trade"]>[0] = { symbol: "A", time: 1, price: 1, size: 1 };
    [trade].forEach(engine.trade, engine);
    declare const bars: tidemark.InputBar[];
    bars.forEach(engine.bar.bind(engine));
    const onBar: (bar: tidemark.EngineEvents["bar"]) => void = ({ c }) => c;
    engine.on("bar", onBar).off("bar", onBar);`;
  expect(await compile(program)).toBe("");
});
