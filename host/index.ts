// The library. It loads nothing of the service, and runs in a browser too.
import { Engine, type EngineOptions } from "./engine/engine.js";

export type { EventColumns } from "./engine/column-input.js";
export { createRing, RingWriter } from "./engine/event-ring.js";
export type { InputBar, Quote, Time, Trade } from "./engine/events.js";
export type { EngineEvents } from "./engine/listeners.js";
export type { Bar, Counts, DeadLetter, RecordWindow, RejectReason, Signal } from "./engine/records.js";
export type { ResultColumns } from "./engine/result-columns.js";
export { InputError, SettingError, SnapshotError, TidemarkError } from "./settings/errors.js";
export type { Engine, EngineOptions };

export function createEngine(options?: EngineOptions): Engine {
  return new Engine(options);
}
