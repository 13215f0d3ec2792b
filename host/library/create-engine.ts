import { Engine, type EngineOptions } from "./engine.js";
import type { FormulaList, IndicatorValues, KeysOf } from "./keys.js";

/** Where `indicators` is a literal, the candles have its keys and no others. */
export function createEngine<const List extends FormulaList | undefined = undefined>(
  options?: Omit<EngineOptions, "indicators" | "indicatorsFile"> & { indicators?: List; indicatorsFile?: undefined },
): Engine<IndicatorValues<KeysOf<List>>>;
export function createEngine(options?: EngineOptions): Engine;
export function createEngine(options?: EngineOptions): Engine {
  return new Engine(options);
}
