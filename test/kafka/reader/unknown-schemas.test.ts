import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { UnknownSchemaGuard } from "../../../host/kafka/reader/unknown-schemas.js";
import { toFrames } from "../../../host/log/frames.js";
import { fromFrames } from "../../support/frames.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function guarded(settings = { schemaRegistryUrl: "http://registry" }) {
  let deliver = (_events) => {};
  let onUnknown = (_index, _offset, _id) => {};
  const seen = [[], []];
  const drain = () =>
    guard.drain({
      batch: (index, frames) => seen[index].push(...fromFrames(frames).map(({ offset }) => offset)),
      end: (index, offset) => seen[index].push(`end ${offset}`),
    });
  const decode = (report) => {
    onUnknown = report;
    return { add() {}, drain: (events) => deliver(events) };
  };
  const guard = new UnknownSchemaGuard(decode, { maxUnknownSchemaMessages: 2, ...settings }, drain);
  for (const partition of [0, 1]) guard.add({ topic: "trades", partition, offset: 0 });
  function arrive(offset: number, kind: "known" | "unknown", index = 0, sizeBytes = 8) {
    deliver = (events) => {
      deliver = () => {};
      if (kind === "unknown") onUnknown(index, offset, 7);
      const frames = toFrames([{ offset, value: new Uint8Array(sizeBytes) }]);
      events.batch(index, frames);
      frames.fill(0);
      events.end(index, offset + 1);
    };
    drain();
  }
  return { arrive, seen, drain };
}

test("a run that comes in pieces, between other messages, hands over nothing", () => {
  const { arrive, seen, drain } = guarded();
  arrive(0, "unknown");
  arrive(1, "known");
  arrive(2, "unknown");
  arrive(0, "known", 1);
  expect(() => arrive(102, "unknown")).toThrow(/^3 messages of trades partition 0, offsets 0 to 102, .* such as 7/);
  expect(drain).toThrow(/TA_MAX_UNKNOWN_SCHEMA_MESSAGES=0$/);
  expect(seen).toEqual([[], [0, "end 1"]]);
});

test("a stray goes on after a wait, and a slow run still ends the reading", () => {
  const { arrive, seen } = guarded({ schemaRegistryUrl: undefined });
  for (const offset of [0, 1]) {
    arrive(offset, "unknown");
    vi.advanceTimersByTime(2000);
  }
  expect(seen[0]).toEqual([0, "end 1", 1, "end 2"]);
  expect(() => arrive(2, "unknown")).toThrow(/look like Avro: set TA_SCHEMA_REGISTRY_URL/);
});

test("strays far apart are no run, and wait only for the messages after them", () => {
  const { arrive, seen } = guarded();
  for (const offset of [0, 101, 202, 303]) {
    arrive(offset, "unknown");
    arrive(offset + 100, "known");
    expect(seen[0].splice(0)).toEqual([offset, offset + 100, `end ${offset + 101}`]);
  }
  expect(vi.getTimerCount()).toBe(0);
});

test("a message that is fetched again counts once", () => {
  const { arrive } = guarded();
  expect(() => [0, 1, 0, 1].map((offset) => arrive(offset, "unknown"))).not.toThrow();
});

test("what is held has a limit", () => {
  const { arrive, seen } = guarded();
  arrive(0, "unknown");
  for (let offset = 1; offset < 10; offset++) arrive(offset, "known", 0, 1 << 19);
  expect(seen[0]).toContain(9);
});
