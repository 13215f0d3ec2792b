import { strictEqual } from "node:assert";
import { createEngine } from "../../../host/index.js";
import { MILLISECOND_NS } from "../../support/events.js";
import { line, NOW_MS, START_MS } from "../../support/play.js";
import type { Random } from "../../support/random.js";

const CASES = 3000;
const FIRST_IDS = [0n, 10n ** 15n - 500n, 10n ** 16n - 500n, 10n ** 19n - 500n, 2n ** 64n - 500n];
const VENUES = [undefined, "V", "P", "SEVEN77", "SEVEN778", "SEVEN779"];

/** Against a map that forgets nothing: a trade is a duplicate if its key is in a window that can still change. */
export function duplicates(random: Random): number {
  const allowedLatenessMs = random.pick([0, 0, 1500, 5000]);
  const options = { now: () => NOW_MS, allowedLatenessMs, maxOutOfOrderMs: random.pick([0, 2000]) };
  const [windowEndOfKeyMs, finalEndOfSymbolMs] = [new Map<string, number>(), new Map<string, number>()];
  const open = (restore?: Uint8Array) =>
    createEngine({ ...options, restore }).on("bar", ({ symbol, window }) => {
      finalEndOfSymbolMs.set(symbol, Math.max(finalEndOfSymbolMs.get(symbol) ?? 0, Date.parse(window.end)));
    });
  const [oddShare, stepMs, restoreShare] = [
    [0.01, 0.2, 0.7],
    [2, 40, 600],
    [0, 0.003],
  ].map((of) => random.pick(of));
  const [venues, direction] = [VENUES.slice(random.below(VENUES.length)), random.pick([1n, 1n, 1n, -1n])];
  let [engine, nextId, clockMs] = [open(), random.pick(FIRST_IDS), START_MS];

  for (let index = 0; index < CASES; index++) {
    clockMs += random.below(stepMs);
    nextId += direction;
    const isOdd = random.chance(oddShare);
    const number = isOdd ? nextId - direction * BigInt(random.below(2 ** random.below(11)) - 1) : nextId;
    const id = isOdd && random.chance(0.1) ? random.pick([`0${number}`, `${number}x`, `${number}.0`]) : `${number}`;
    const [symbol, venue] = [random.pick("AAAB"), random.pick(venues)];
    const timeMs = clockMs - (random.chance(oddShare) ? random.below(8000) : 0);

    const key = `${symbol} ${venue} ${id}`;
    const watermarkMs = Number((engine.watermark ?? 0n) / MILLISECOND_NS);
    const correctableMs = allowedLatenessMs > 0 ? watermarkMs - allowedLatenessMs : Number.POSITIVE_INFINITY;
    const frozenMs = Math.max(0, Math.min(finalEndOfSymbolMs.get(symbol) ?? 0, correctableMs));
    const isDuplicate = (windowEndOfKeyMs.get(key) ?? 0) > frozenMs;

    const before = engine.counts;
    const text = line({ symbol, time: timeMs, id, exchange: venue, price: 10, size: 1 });
    engine.write(random.chance(0.7) ? text.replace(/"id":"(0|-?[1-9]\d*)"/, '"id":$1') : text);
    const after = engine.counts;
    strictEqual(after.duplicate > before.duplicate, isDuplicate, `whether trade ${index} is a duplicate: ${text}`);
    if (after.accepted > before.accepted) windowEndOfKeyMs.set(key, timeMs - (timeMs % 1000) + 1000);
    if (random.chance(restoreShare)) engine = open(engine.snapshot());
  }
  return CASES;
}
