// Drives the public library through a list of steps and collects all that comes out.
import { describe } from "vitest";
import { type Alert, type Bar, createEngine, type DeadLetter, type Engine, type Signal } from "../../host/index.js";
import { formatInstant, type InputBar, type MarketEvent, MILLISECOND_NS, type Quote, type Trade } from "./events.js";

/** A Monday, 09:30 in New York. */
export const START_MS = Date.parse("2026-03-02T14:30:00Z");
export const NOW_MS = Date.parse("2027-01-01T00:00:00Z");

/** An event goes in as an object, text and bytes through `write`. */
export type Step = MarketEvent | string | Uint8Array | ((engine: Engine) => void);
export type Options = NonNullable<Parameters<typeof createEngine>[0]>;

/** The time that many seconds after the start. */
export function at(seconds: number): bigint {
  return BigInt(START_MS) * MILLISECOND_NS + BigInt(Math.round(seconds * 1e9));
}

export function textAt(seconds: number): string {
  return formatInstant(at(seconds));
}

export function trade(symbol: string, seconds: number, price = 10, size = 1, more: Partial<Trade> = {}): Trade {
  return { kind: "trade", symbol, time: at(seconds), price, size, ...more };
}

export function quote(
  symbol: string,
  seconds: number,
  bidPrice: number,
  askPrice: number,
  bidSize = 3,
  askSize = 1,
): Quote {
  return { kind: "quote", symbol, time: at(seconds), bidPrice, bidSize, askPrice, askSize };
}

export function inputBar(
  symbol: string,
  seconds: number,
  close: number,
  volume: number,
  more: Partial<InputBar> = {},
): InputBar {
  return { kind: "bar", symbol, time: at(seconds), open: close, high: close, low: close, close, volume, ...more };
}

/** One trade a second, so that each price is a bar's close. */
export function closes(prices: readonly number[]): Trade[] {
  return prices.map((price, second) => trade("A", second + 0.5, price));
}

export function advanceTo(seconds: number): Step {
  return (engine) => engine.advanceTo(at(seconds));
}

export function line(record: unknown): string {
  return `${JSON.stringify(record)}\n`;
}

export function apply(engine: Engine, step: Step): void {
  if (typeof step === "function") step(engine);
  else if (typeof step === "string" || step instanceof Uint8Array) engine.write(step);
  else if (step.kind === "trade") engine.trade(step);
  else if (step.kind === "quote") engine.quote(step);
  else engine.bar(step);
}

/** Runs the steps, then ends the input. Where `restoreAfter` says so, a new engine goes on from a snapshot. */
export function play(steps: readonly Step[], options: Options = {}, restoreAfter = (_stepIndex: number) => false) {
  const bars: Bar[] = [];
  const signals: Signal[] = [];
  const alerts: Alert[] = [];
  const rejects: DeadLetter[] = [];
  const encoded = { bar: "", signal: "", alert: "" };
  const open = (restore?: Uint8Array) => {
    const opened = createEngine({ now: () => NOW_MS, ...options, restore });
    opened.on("bar", (bar) => bars.push(bar));
    opened.on("signal", (signal) => signals.push(signal));
    opened.on("alert", (alert) => alerts.push(alert));
    opened.on("reject", (reject) => rejects.push(reject));
    for (const stream of ["bar", "signal", "alert"] as const) {
      opened.onEncoded(stream, "json", (bytes) => {
        encoded[stream] += Buffer.from(bytes).toString();
      });
    }
    return opened;
  };

  let engine = open();
  const barCountAfterStep: number[] = [];
  const watermarkAfterStep: (bigint | undefined)[] = [];
  for (const [index, step] of steps.entries()) {
    apply(engine, step);
    if (restoreAfter(index)) engine = open(engine.snapshot());
    barCountAfterStep.push(bars.length);
    watermarkAfterStep.push(engine.watermark);
  }
  engine.end();
  return { bars, signals, alerts, rejects, encoded, counts: engine.counts, barCountAfterStep, watermarkAfterStep };
}

export type Outcome = ReturnType<typeof play>;

/** Declares a suite twice: `run` plays straight through in one, and moves to a new engine at every step in the other. */
export function describeBothWays(name: string, body: (run: (steps: Step[], options?: Options) => Outcome) => void) {
  describe(`${name}, straight through`, () => body((steps, options) => play(steps, options)));
  describe(`${name}, restored after every step`, () => body((steps, options) => play(steps, options, () => true)));
}

/** Each bar as "symbol start-second trade-count". */
export function outline(bars: readonly Bar[]): string[] {
  return bars.map(({ symbol, window, count }) => `${symbol} ${(Date.parse(window.start) - START_MS) / 1000} x${count}`);
}

export function reasons({ rejects }: Outcome): string[] {
  return rejects.map(({ reason }) => reason);
}
