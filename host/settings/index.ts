// The part of the settings that the engine needs. It loads in a browser.
import { ENGINE_TABLE } from "./engine-table.js";
import { optionSource, resolveTable } from "./resolve.js";
import type { OptionsOf, SettingsOf } from "./setting.js";

/** Checked settings. `timeframes` and `inputBarSize` are in milliseconds, `sessionStarts` in minutes after midnight. */
export type EngineSettings = SettingsOf<typeof ENGINE_TABLE>;

export type EngineOptions = OptionsOf<typeof ENGINE_TABLE>;

export function resolveEngineSettings(options: EngineOptions = {}): EngineSettings {
  return resolveTable(ENGINE_TABLE, [optionSource(ENGINE_TABLE, options)]);
}
