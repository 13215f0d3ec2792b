// What an engine is made of, from its options and its snapshot.
import { Core } from "../engine/core.js";
import type { Input, InputState } from "../engine/input.js";
import type { SavedState } from "../engine/saved-state.js";
import { openSnapshot, readingState, sealSnapshot } from "../engine/snapshot.js";
import { SettingError } from "../errors.js";
import { resolveEngineSettings, type EngineOptions as SettingOptions } from "../settings/index.js";
import { ColumnInput } from "./column-input.js";
import { InputWarnings } from "./input-warnings.js";
import { Listeners } from "./listeners.js";
import { type FormingBar, ObjectInput } from "./object-input.js";
import type { CandleInput } from "./preload.js";

export interface EngineOptions extends SettingOptions {
  /** Bytes from `snapshot()`, to resume from. */
  restore?: Uint8Array;
  /** The wall clock in epoch milliseconds, for `ingest_ts` and for refusing future events. The default is `Date.now`. */
  now?: () => number;
}

interface EngineSnapshot extends SavedState {
  /** Absent in the service's checkpoints. */
  lines?: InputState;
  forming?: FormingBar[];
}

/** Later than any valid event, and still exact in the core's nanoseconds. */
const LATEST_CLOCK_MS = 8e12;

function checkedClock(now: () => number): () => number {
  if (typeof now !== "function") throw new SettingError("now must be a function that returns epoch milliseconds");
  return () => {
    const given: unknown = now();
    const timeMs = typeof given === "number" || given instanceof Date ? Number(given) : Number.NaN;
    if (timeMs >= 0) return Math.min(timeMs, LATEST_CLOCK_MS);
    throw new SettingError("now must return epoch milliseconds");
  };
}

/** @internal */
export class Parts {
  readonly core: Core;
  readonly listeners: Listeners;
  readonly objects: ObjectInput;
  readonly columns: ColumnInput;
  readonly lines: Input;
  readonly warnings: InputWarnings;
  history: CandleInput | undefined;

  constructor(given: EngineOptions) {
    if (typeof given !== "object" || given === null) throw new SettingError("options must be an object");
    const { restore, now, ...options } = given;
    const settings = resolveEngineSettings(options);
    const saved = restore === undefined ? undefined : openSnapshot<EngineSnapshot>(restore);
    const core = new Core(settings, {
      now: now === undefined || now === null ? undefined : checkedClock(now),
      restore: saved,
    });
    // The library is one partition, whatever the state was saved from.
    core.wasm.exports.setPartitionCount(1);
    core.wasm.exports.startKeepingLatest();
    this.core = core;
    this.listeners = new Listeners(core.output);
    this.objects = core.addSource((id) => new ObjectInput(core, id));
    this.columns = core.addSource((id) => new ColumnInput(core, id));
    this.lines = core.openInput({ format: "json" });
    this.warnings = new InputWarnings(core, options.timeframes !== undefined);
    readingState(() => {
      if (saved?.lines) this.lines.restore(saved.lines);
      if (saved?.forming) this.objects.restore(saved.forming);
    });
  }

  snapshot(): Uint8Array {
    const forming = this.objects.formingBars;
    const state = { ...this.core.save(), lines: this.lines.save(), ...(forming.length > 0 && { forming }) };
    return sealSnapshot(state satisfies EngineSnapshot);
  }
}
