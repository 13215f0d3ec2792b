import { expect, test } from "vitest";
import { Core } from "../../host/engine/core.js";
import { openSnapshot, sealSavedInSlices, sealSnapshot } from "../../host/engine/snapshot.js";
import { ObjectInput } from "../../host/library/object-input.js";
import { resolveEngineSettings } from "../../host/settings/index.js";
import { NOW_MS, trade } from "../support/play.js";

function coreWith(symbols: number) {
  const core = new Core(resolveEngineSettings({}), { now: () => NOW_MS });
  const input = core.addSource((id) => new ObjectInput(core, id));
  const add = (from: number, to: number) => {
    for (let index = from; index < to; index++) input.trade(trade(`S${index}`, 0));
  };
  add(0, symbols);
  return { core, add };
}

test("a prepared save has the same bytes, also if the state has outgrown its memory meanwhile", () => {
  const { core, add } = coreWith(3000);
  expect([...core.prepareSave()].length).toBeGreaterThan(1);
  const first = core.save();
  expect(Buffer.from(first.core).equals(coreWith(3000).core.save().core)).toBe(true);
  expect(core.wasm.exports.measureState()).toBe(first.core.length);
  core.recycle(first);
  const preparing = core.prepareSave();
  preparing.next();
  add(3000, 9000);
  while (!preparing.next().done);
  expect(Buffer.from(core.save().core).equals(coreWith(9000).core.save().core)).toBe(true);
});

function sealSaved(body) {
  const slices = sealSavedInSlices(body);
  let progress = slices.next();
  while (!progress.done) progress = slices.next();
  return progress.value;
}

test.each([
  ["in its own memory", "", true],
  ["in a copy, when the other fields are too long to go before it", "x".repeat(600_000), false],
])("a prepared save is sealed %s, time after time", (_, note, isInPlace) => {
  const { core, add } = coreWith(3000);
  for (const symbols of [3001, 3002, 6000]) {
    add(3000, symbols);
    const expected = sealSnapshot({ ...core.save(), note });
    Array.from(core.prepareSave());
    const state = core.save();
    const sealed = sealSaved({ ...state, note });
    expect(sealed.buffer === state.core.buffer).toBe(isInPlace);
    expect(Buffer.from(sealed).equals(expected)).toBe(true);
    expect(openSnapshot(sealed).note).toBe(note);
    core.recycle(state);
  }
});

test("sealing a state that was read from a snapshot leaves that snapshot as it is", () => {
  const sealed = sealSnapshot({ ...coreWith(10).core.save(), note: "a long note" });
  sealSnapshot({ ...openSnapshot(sealed), note: "" });
  expect(openSnapshot(sealed).note).toBe("a long note");
});
