// The library. It loads nothing of the service, and runs in a browser too.
export type { Candle } from "./engine/candles.js";
export type {
  BarValues,
  CloseOnlyBar,
  InputBar,
  Ohlcv,
  Quote,
  QuoteWithoutSizes,
  Time,
  Trade,
} from "./engine/events.js";
export type { Alert, Bar, Counts, DeadLetter, RecordWindow, RejectReason, Signal } from "./engine/records.js";
export { InputError, SettingError, SnapshotError, TidemarkError } from "./errors.js";
export type { ComputeData } from "./library/array-data.js";
export type { EventColumns } from "./library/column-input.js";
export { compute } from "./library/compute.js";
export { createEngine } from "./library/create-engine.js";
export type { Engine, EngineOptions } from "./library/engine.js";
export { createRing, RingWriter } from "./library/event-ring.js";
export type { FormulaList } from "./library/keys.js";
export type { EngineEvents } from "./library/listeners.js";
export type { PreloadOptions } from "./library/preload.js";
export type { ResultColumns } from "./library/result-columns.js";
