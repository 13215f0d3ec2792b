// The part of the settings that the engine needs. It loads in a browser.
import { checkEngineSettings } from "./engine-checks.js";
import { ENGINE_TABLE } from "./engine-table.js";
import { optionLookup, resolveTable } from "./resolve.js";
import type { OptionsOf, SettingsOf } from "./setting.js";

/** Checked settings. Sizes by the clock are in milliseconds, and times of day in minutes after midnight. */
export type EngineSettings = SettingsOf<typeof ENGINE_TABLE>;

export type EngineOptions = OptionsOf<typeof ENGINE_TABLE>;

export function resolveEngineSettings(options: EngineOptions = {}): EngineSettings {
  const settings = resolveTable(ENGINE_TABLE, [optionLookup(ENGINE_TABLE, options)]);
  checkEngineSettings(settings, (key) => key);
  return settings;
}

/**
 * Picks the engine's settings, so that no password is ever stored with its state. A setting that is missing, as in
 * state from an older version, takes its default.
 */
export function engineSettingsOf(settings: Partial<EngineSettings>): EngineSettings {
  const entries = Object.entries(resolveEngineSettings());
  return Object.fromEntries(
    entries.map(([key, value]) => [key, settings[key as keyof EngineSettings] ?? value]),
  ) as EngineSettings;
}

/** Quotes that make bars may come without sizes. */
export function needsQuoteSizes({ barsFrom }: EngineSettings): boolean {
  return barsFrom === "trades" || barsFrom === "bars";
}

export function hasAlerts({ alerts = [], alertsFile = [] }: EngineSettings): boolean {
  return alerts.length + alertsFile.length > 0;
}
