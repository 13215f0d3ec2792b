// This build beside the released one. The release is a yardstick for change only: other tests say what is right.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as ourLibrary from "../../host/index.js";
import { resolveEngineSettings } from "../../host/settings/index.js";
import { ROOT } from "../../scripts/run.js";
import { scratchFile, scratchFolder } from "../cli/command.js";
import { envelope } from "../support/market.js";
import { runIn } from "../support/package.js";
import { apply, NOW_MS, type Options, START_MS, type Step, trade } from "../support/play.js";
import { Random } from "../support/random.js";
import { readBytes } from "../support/recorded.js";
import { describeWithRelease } from "../support/release.js";
import { OUR_COMMAND } from "../support/service-process.js";
import { randomStream } from "../support/stream.js";
import { CAPTURES, describeEach, STOCK_DAYS } from "../support/tapes.js";

/** Every indicator that the release has. */
const INDICATORS: string[] = JSON.parse(
  readFileSync(new URL("../fixtures/format-1/options.json", import.meta.url), "utf8"),
).indicators;
const CENTURY_S = 100 * 365 * 86_400;
const SNAPSHOT_SHARES = [0.01, 0.3, 0.55, 0.9];

/** Six symbols with input bars, stragglers, duplicates and bad records, as JSON lines. */
function disorderlyTape(): Buffer {
  const settings = resolveEngineSettings({ allowedLatenessMs: 4000 });
  const pace = { durationMs: 200_000, eventsPerSecond: 20, silenceMs: 4000, hasStragglers: true };
  const lines = randomStream(new Random(1), settings, { startMs: START_MS, ...pace }).map(({ value, fault }) =>
    // The stream's own future is a day after its start, which for the command's clock is the past.
    fault === "future" ? JSON.stringify(envelope(trade("A", CENTURY_S))) : value,
  );
  return Buffer.from(`${lines.join("\n")}\n`);
}

const TAPES = [
  {
    name: "a disorderly synthetic tape",
    isDisorderly: true,
    paths: () => [scratchFile("tape.jsonl", disorderlyTape())],
    steps: () => new Random(1).cut(disorderlyTape()),
  },
  ...STOCK_DAYS.map((day) => ({ ...day, paths: () => Object.values(day.files()), steps: day.events })),
  ...CAPTURES.map((capture) => ({
    ...capture,
    paths: () => [capture.file()],
    steps: () => new Random(1).cut(readBytes(capture.file())),
  })),
];

/** `shows` is what the disorderly tape's output must hold, so that the flags are known to have had their effect. */
const REPLAYS = [
  { name: "default settings", flags: "", shows: [/"reason":"malformed"/, /"reason":"invalid"/, /"reason":"future"/] },
  {
    name: "CSV, three timeframes and every indicator",
    flags: `--format csv --timeframes 1s,5s,1m --indicators ${INDICATORS.join()}`,
    shows: [/,PT5S,/, /,PT1M,/, /supertrend/],
  },
  {
    name: "live rules, corrections and provisional results at each close",
    flags:
      "--as-live --max-out-of-order-ms 50 --allowed-lateness-ms 4000 --emit close --indicators sma(5),atr(14),obv()",
    shows: [/"reason":"late"/, /"revision":2/, /"is_final":false/],
  },
  {
    name: "live rules, CSV and provisional results at each tick",
    flags: "--as-live --max-out-of-order-ms 0 --emit tick --format csv --timeframes 5s,1m --session-starts 00:00,09:31",
    shows: [/"reason":"late"/, /,false,/],
  },
];

const LIBRARY_OPTIONS: [string, Options][] = [
  ["default settings", {}],
  [
    "corrections, two timeframes and every indicator",
    { timeframes: "5s,1m", maxOutOfOrderMs: 50, allowedLatenessMs: 10_000, emit: "close", indicators: INDICATORS },
  ],
];

/** The files that a replay writes, by name. Latin-1 keeps every byte. */
async function replayWith(command: string, args: string[]): Promise<Record<string, string>> {
  const out = scratchFolder();
  await runIn(out, [process.execPath, command, "replay", ...args, "--out", out]);
  return Object.fromEntries(readdirSync(out).map((name) => [name, readFileSync(join(out, name), "latin1")]));
}

/** Shows only the first line that differs, since a diff of megabytes takes minutes. */
function expectSameText(actual: string, expected: string, what: string): void {
  if (actual === expected) return;
  const [actualLines, expectedLines] = [actual.split("\n"), expected.split("\n")];
  const differing = expectedLines.findIndex((line, index) => line !== actualLines[index]);
  const index = differing < 0 ? expectedLines.length : differing;
  expect(actualLines[index], `${what}, line ${index + 1}`).toBe(expectedLines[index]);
}

/** An engine, and all that has come out of it as JSON lines. */
function listenTo(library: typeof ourLibrary, options: Options) {
  const engine = library.createEngine({ ...options, now: () => NOW_MS });
  const output = { bar: "", signal: "", reject: "" };
  for (const stream of ["bar", "signal"] as const) {
    engine.onEncoded(stream, "json", (bytes) => {
      output[stream] += Buffer.from(bytes).toString("latin1");
    });
  }
  engine.on("reject", (letter) => {
    // The release names a setting by its variable, and we by its option.
    const message = letter.message.replace("TA_MAX_FUTURE_MS", "maxFutureMs");
    output.reject += `${JSON.stringify({ ...letter, message })}\n`;
  });
  const run = (steps: readonly Step[]) => {
    for (const step of steps) apply(engine, step);
  };
  return { engine, output, run };
}

function digestOfBuild(root: string): string {
  const names = readdirSync(join(root, "dist"), { recursive: true, encoding: "utf8" }).sort();
  const hash = createHash("sha256");
  for (const name of names) if (name.endsWith(".js")) hash.update(readFileSync(join(root, "dist", name)));
  return hash.digest("hex");
}

describeWithRelease("beside the release", (release) => {
  test("the two sides are different builds", () => {
    expect(realpathSync(release().command)).not.toBe(realpathSync(OUR_COMMAND));
    expect(digestOfBuild(release().root)).not.toBe(digestOfBuild(ROOT));
    expect(release().loadLibrary().createEngine()).not.toBeInstanceOf(ourLibrary.createEngine().constructor);
  });

  describeEach(TAPES, "on %s", (tape) => {
    describe("replay writes the same bytes", () => {
      test.each(REPLAYS)("with $name", async ({ flags, shows }) => {
        const args = [...tape.paths(), ...flags.split(" ").filter(Boolean)];
        const [theirs, ours] = await Promise.all([replayWith(release().command, args), replayWith(OUR_COMMAND, args)]);
        const format = flags.includes("csv") ? "csv" : "jsonl";
        const results = [`bars.${format}`, `signals.${format}`];
        for (const name of results) expect(theirs[name].split("\n").length, name).toBeGreaterThan(10);
        for (const name of [...results, "rejects.jsonl", "summary.json"])
          expectSameText(ours[name], theirs[name], name);
        if (!("isDisorderly" in tape)) return;
        const written = Object.values(theirs).join("");
        expect(
          shows.filter((pattern) => !pattern.test(written)),
          "absent from the output",
        ).toEqual([]);
      });
    });

    test.each(LIBRARY_OPTIONS)("we go on from its snapshots, with %s", (_, options) => {
      const steps = tape.steps();
      const theirs = listenTo(release().loadLibrary(), options);
      let position = 0;
      const stops = SNAPSHOT_SHARES.map((share) => {
        const from = position;
        position = Math.ceil(share * steps.length);
        theirs.run(steps.slice(from, position));
        return { position, restore: theirs.engine.snapshot(), before: { ...theirs.output } };
      });
      const uninterrupted = listenTo(release().loadLibrary(), options);
      uninterrupted.run(steps);
      uninterrupted.engine.end();
      expect(stops.at(-1).before.signal, "signals before the last snapshot").not.toBe("");

      for (const { position, restore, before } of stops) {
        const ours = listenTo(ourLibrary, { ...options, restore });
        ours.run(steps.slice(position));
        ours.engine.end();
        expect(ours.output.signal, "signals after the snapshot").not.toBe("");
        for (const [stream, whole] of Object.entries(uninterrupted.output)) {
          expectSameText(before[stream] + ours.output[stream], whole, `${stream}s, restored at step ${position}`);
        }
        expect(ours.engine.counts).toEqual(uninterrupted.engine.counts);
      }
    });
  });
});
