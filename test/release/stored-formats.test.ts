// What each format version stored must open in every later build. A version's fixtures are written once, by running
// this file with WRITE_FIXTURES=1, and never again.

import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync, gzipSync } from "node:zlib";
import { pack, unpack } from "msgpackr";
import { describe, expect, test } from "vitest";
import { SNAPSHOT_FORMAT_VERSION, sealSnapshot } from "../../host/engine/snapshot.js";
import { createEngine } from "../../host/index.js";
import { Alarm } from "../../host/log/alarm.js";
import { systemClock } from "../../host/log/clock.js";
import { toFrames } from "../../host/log/frames.js";
import { NO_LIMITS } from "../../host/log/step.js";
import { openCheckpoint } from "../../host/service/recovery/checkpoint.js";
import { Checkpoints } from "../../host/service/recovery/checkpoints.js";
import { openCore } from "../../host/service/recovery/context.js";
import { digestOutcome } from "../../host/service/recovery/digests.js";
import { decodeJournalRecord, encodeJournalRecord, toJournalStep } from "../../host/service/recovery/journal.js";
import { replayJournal } from "../../host/service/recovery/replay-journal.js";
import { createSavepoint, loadSavepoint } from "../../host/service/recovery/savepoints.js";
import { CATALOGUE } from "../../host/settings/generated/catalogue.js";
import { resolveEngineSettings } from "../../host/settings/index.js";
import { FolderStore } from "../../host/store/folder.js";
import { exampleOf } from "../assembly/indicators/series.js";
import { scratchFolder } from "../cli/command.js";

const FOLDER = new URL("../fixtures/", import.meta.url);
const NOW_MS = 1_800_000_000_000;
const SAVED_AT = 300;
const JOURNALLED_TO = 330;
const now = () => NOW_MS;

/** Two symbols with quotes, input bars, late trades and copies. The fixtures depend on every value here. */
const LINES = Array.from({ length: 420 }, (_, index) => {
  const symbol = index % 5 < 3 ? "A" : "Ü/B";
  const time = 1_735_689_600_000 + index * 250;
  const price = 100 + ((index * 37) % 23) / 4;
  if (index % 7 === 0) return { symbol, time, bid: price - 1, bid_size: index, ask: price + 1, ask_size: 2 };
  if (index % 41 === 0) return { symbol, time, open: price, high: price + 1, low: price - 1, close: price, volume: 5 };
  const id = index % 19 === 0 ? index - 5 : index;
  return {
    symbol,
    time: time - (index % 11 === 0 ? 6000 : 0),
    price,
    size: 1 + (index % 3),
    id: id % 2 ? id : `t-${id}`,
  };
}).map((event) => JSON.stringify(event));

const messages = (from, end) =>
  LINES.slice(from, end).map((line, at) => ({ offset: from + at, value: Buffer.from(line) }));
const text = (from, end) => `${LINES.slice(from, end).join("\n")}\n`;

const context = {
  shard: 0,
  settings: { shards: 1 },
  clock: systemClock,
  alarm: new Alarm(systemClock),
  throwIfStopped() {},
  log: {
    async openReader() {
      const unread = [];
      const drain = (events) => events.batch(0, toFrames(unread.splice(0)));
      return { add: ({ offset }) => unread.push(...messages(offset)), drain, setPaused() {}, async close() {} };
    },
  },
};

/** Takes the core on to JOURNALLED_TO, and returns the record of that. */
function journalAfter(core, lineage) {
  const frames = toFrames(messages(SAVED_AT, JOURNALLED_TO));
  const steps = [
    { kind: "settings", settings: core.core.settings },
    { kind: "idle", indexes: [], nowMs: NOW_MS },
    { kind: "ingest", index: 0, batch: { frames }, limits: NO_LIMITS, nowMs: NOW_MS },
  ].map((step) => toJournalStep(core, step, core.apply(step)));
  return encodeJournalRecord({ lineage, seq: 2, steps, outcome: digestOutcome(core), topicIds: { trades: "id" } });
}

function writeFixtures(folder) {
  const formulas = [
    "peak = max(close, nz(peak[1], close))",
    "quiet@2s = barssince(crossover(close, ema(hlc3, 3)@3s)) + sma(imbalance_spread * (high - low) / abs(open), 2)[2]",
  ];
  const indicators = CATALOGUE.map((kind) => exampleOf(kind, 3));
  const alerts = "up = close > close@3s, down = crossunder(close, open)";
  const series = { timeframes: "2s,3s,1d,tick(7),volume(20)", fill: "previous", align: "session", sessionTz: "UTC" };
  const options = {
    ...series,
    allowedLatenessMs: 10_000,
    emit: "close",
    indicators: [...indicators.slice(2), ...formulas],
    alerts,
  };
  const engine = createEngine({ ...options, now });
  engine.write(text(0, SAVED_AT));
  const core = openCore(context, resolveEngineSettings(options));
  core.apply({ kind: "add", partition: { topic: "trades", partition: 0, kind: "trades", offset: 0 } });
  core.apply({
    kind: "ingest",
    index: 0,
    batch: { frames: toFrames(messages(0, SAVED_AT)) },
    limits: NO_LIMITS,
    nowMs: NOW_MS,
  });
  const lineage = { id: "00", generation: 1, shards: 1, isJournalled: true, origins: [] };
  const stored = {
    snapshot: engine.snapshot(),
    checkpoint: sealSnapshot({ ...core.save(), lineage, shard: 0, seq: 1, journalOffset: 0, savedAtMs: NOW_MS }),
    journal: journalAfter(core, lineage),
  };
  mkdirSync(folder, { recursive: true });
  writeFileSync(new URL("options.json", folder), `${JSON.stringify(options, null, 2)}\n`);
  for (const [name, bytes] of Object.entries(stored)) writeFileSync(new URL(`${name}.gz`, folder), gzipSync(bytes));
}

const storeAt = (path) => new FolderStore(path, { timeoutMs: 30_000, settingName: "TA_CHECKPOINT_DIR" });

/** A state folder as the service leaves it, since the names of its files are a part of the format. */
async function writeStateFolder(folder) {
  const store = storeAt(fileURLToPath(new URL("state", folder)));
  const sealed = gunzipSync(readFileSync(new URL("checkpoint.gz", folder)));
  await new Checkpoints(store, "group", 0).save(openCheckpoint(sealed), sealed);
  await createSavepoint(store, store, { name: "kept", groupId: "group", nowMs: NOW_MS, warn: console.warn });
}

const current = new URL(`format-${SNAPSHOT_FORMAT_VERSION}/`, FOLDER);
if (process.env.WRITE_FIXTURES && !existsSync(current)) writeFixtures(current);
if (process.env.WRITE_FIXTURES && !existsSync(new URL("state", current))) await writeStateFolder(current);

test("the current format has fixtures", () => {
  expect(existsSync(current)).toBe(true);
});

describe.each(readdirSync(FOLDER).filter((name) => name.startsWith("format-")))("%s", (version) => {
  const read = (name) => gunzipSync(readFileSync(new URL(`${version}/${name}.gz`, FOLDER)));
  const options = JSON.parse(readFileSync(new URL(`${version}/options.json`, FOLDER), "utf8"));

  /** Writes `before` unheard, then the lines from `from` on. */
  function signalsFrom(from, before, restore) {
    const engine = createEngine({ ...options, now, restore });
    for (const batch of before) engine.write(batch);
    const signals = [];
    for (const name of ["signal", "alert"]) engine.on(name, (record) => signals.push(record));
    engine.write(text(from));
    engine.end();
    expect(signals.some(({ revision }) => revision > 0)).toBe(true);
    return { signals, counts: engine.counts };
  }

  test("a snapshot goes on like an engine that never stopped", () => {
    expect(signalsFrom(SAVED_AT, [], read("snapshot"))).toEqual(signalsFrom(SAVED_AT, [text(0, SAVED_AT)]));
  });

  const state = fileURLToPath(new URL(`${version}/state`, FOLDER));
  async function newestCheckpoint(path) {
    const checkpoints = new Checkpoints(storeAt(path), "group", 0);
    return checkpoints.load((await checkpoints.newestFirst())[0].name);
  }

  test.each([
    ["a checkpoint", async () => openCheckpoint(read("checkpoint"))],
    ["a checkpoint found in its folder", () => newestCheckpoint(state)],
    ["a savepoint", async () => openCheckpoint(await loadSavepoint(storeAt(state), "kept", 0, 1))],
  ])("so does %s, with the journal", async (_, open) => {
    const core = await replayJournal(context, await open(), [decodeJournalRecord(read("journal"))]);
    expect(signalsFrom(JOURNALLED_TO, [], sealSnapshot(core.core.save()))).toEqual(
      signalsFrom(JOURNALLED_TO, [text(0, SAVED_AT), text(SAVED_AT, JOURNALLED_TO)]),
    );
  });

  test("the digests of each journal record still match its replay, and are checked", async () => {
    const names = readdirSync(new URL(version, FOLDER)).filter((name) => name.startsWith("journal"));
    const records = names.map((name) => decodeJournalRecord(read(name.replace(".gz", ""))));
    const proven = records.filter(({ outcome }) => outcome !== undefined);
    const replay = (record) => replayJournal(context, openCheckpoint(read("checkpoint")), [record]);
    expect(proven).not.toEqual([]);
    for (const record of proven) {
      expect((await replay(record)).partitions[0].offset).toBe(JOURNALLED_TO);
      await expect(replay({ ...record, outcome: record.outcome ^ 1 })).rejects.toThrow(/another outcome/);
      const steps = record.steps.map((step) => (step[0] === "feed" ? step.with(5, step[5] ^ 1) : step));
      await expect(replay({ ...record, steps })).rejects.toThrow(/other messages/);
    }
  });

  test("each is refused by name when it claims a newer format", async () => {
    const named = /version 99\b.*upgrade/;
    const newer = (name) => read(name).fill(99, 11, 12);
    expect(() => createEngine({ ...options, restore: newer("snapshot") })).toThrow(named);
    expect(() => decodeJournalRecord(pack({ ...unpack(read("journal")), version: 99 }))).toThrow(named);

    const copy = scratchFolder();
    cpSync(state, copy, { recursive: true });
    const [checkpointName] = await storeAt(copy).list("tidemark/group/");
    writeFileSync(join(copy, checkpointName), newer("checkpoint"));
    expect(await newestCheckpoint(copy)).toMatchObject({ message: expect.stringMatching(named) });
    const manifest = join(copy, "tidemark/kept/manifest.json");
    writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest, "utf8")), version: 99 }));
    await expect(loadSavepoint(storeAt(copy), "kept", 0, 1)).rejects.toThrow(named);
  });
});
