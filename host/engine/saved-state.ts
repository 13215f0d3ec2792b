import { SnapshotError } from "../errors.js";
import { CATALOGUE } from "../settings/generated/catalogue.js";
import type { EngineSettings } from "../settings/index.js";
import type { Timeframe } from "../settings/timeframes.js";
import { HOUR_MS } from "../time.js";

/** A core's state, apart from any container. */
export interface SavedState {
  settings: EngineSettings;
  /** Absent in format 1. */
  format?: number;
  /** As assembly/snapshot/snapshot.ts writes it. */
  core: Uint8Array;
}

/** Labels do not affect state, so only the reference data's symbols are saved, and only when they are required. */
export function settingsToSave(settings: EngineSettings): EngineSettings {
  const rows = settings.requireKnownSymbol ? settings.referenceFile?.rows : undefined;
  return { ...settings, referenceFile: rows && { columns: [], rows: rows.map(([symbol]) => [symbol, []]) } };
}

const FORMAT_1_KINDS = CATALOGUE.slice(0, CATALOGUE.findIndex(({ name }) => name === "ad") + 1).map(({ name }) => name);

function hasFormulas({ indicators = [], indicatorsFile, alerts, alertsFile }: EngineSettings): boolean {
  const isFirstKind = indicators.every((entry) => "name" in entry && FORMAT_1_KINDS.includes(entry.name));
  return !isFirstKind || [indicatorsFile, alerts, alertsFile].some((list) => list?.length);
}

/** The oldest format that holds a state with these settings, so that a rollback stays open to those who can have it. */
export function formatFor(settings: EngineSettings): number {
  if (hasFormulas(settings)) return 3;
  const { timeframes, barsFrom, align, fill } = settings;
  const isFirstKind = (timeframe: Timeframe) =>
    typeof timeframe === "number" && timeframe <= HOUR_MS && timeframe % Number(timeframes[0]) === 0;
  const hasDefaults = barsFrom === "trades" && align === "epoch" && fill === "none" && !settings.allowNegativePrices;
  const hasAdditions =
    settings.sessionEnds || settings.volumeOnlyConditions || typeof settings.inputBarSize !== "number";
  return timeframes.every(isFirstKind) && hasDefaults && !hasAdditions ? 1 : 2;
}

/** These must not change across a restore, because the stored windows and sums depend on them. */
function fixedSettings(settings: EngineSettings): Record<string, unknown> {
  const { timeframes, barsFrom, inputBarSize, align, sessionTz, sessionStarts, sessionEnds = null } = settings;
  const smallest = { "the smallest of timeframes (in ms)": timeframes[0] };
  return { ...smallest, barsFrom, inputBarSize, align, sessionTz, sessionStarts, sessionEnds };
}

export function checkRestorable(saved: EngineSettings, wanted: EngineSettings): void {
  for (const [name, value] of Object.entries(fixedSettings(saved))) {
    const [before, after] = [JSON.stringify(value), JSON.stringify(fixedSettings(wanted)[name])];
    if (before !== after) {
      throw new SnapshotError(
        `${name} was ${before} in the saved state and is now ${after}: it cannot be carried over`,
      );
    }
  }
}

/** Collects a state's pieces as the core saves them, or hands them out as it loads them. */
export class StateBytes {
  #bytes: Uint8Array;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get done(): Uint8Array {
    return this.#bytes.subarray(0, this.#at);
  }

  append(piece: Uint8Array): void {
    if (this.#at + piece.length > this.#bytes.length) {
      const larger = new Uint8Array((this.#at + piece.length) * 2);
      larger.set(this.done);
      this.#bytes = larger;
    }
    this.#bytes.set(piece, this.#at);
    this.#at += piece.length;
  }

  fill(piece: Uint8Array): void {
    if (this.#at + piece.length > this.#bytes.length) throw new SnapshotError("the saved state ends too early");
    piece.set(this.#bytes.subarray(this.#at, this.#at + piece.length));
    this.#at += piece.length;
  }
}
