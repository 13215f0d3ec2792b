// Settings of a process: from a caller's options, from flags and from the environment.
import { type Environment, environmentSource, environmentWarnings } from "./environment.js";
import { SettingError } from "./errors.js";
import { optionSource, resolveTable, type Source } from "./resolve.js";
import { type KAFKA_INPUT_TABLE, SERVICE_TABLE } from "./service-table.js";
import { flagName, type OptionsOf, type SettingsOf, type Table, variableName } from "./setting.js";

export type ServiceSettings = SettingsOf<typeof SERVICE_TABLE>;
export type ServiceOptions = OptionsOf<typeof SERVICE_TABLE>;
export type KafkaInputSettings = SettingsOf<typeof KAFKA_INPUT_TABLE>;

/** An option wins over a flag, and a flag over a variable. */
export interface Sources {
  options?: ServiceOptions;
  /** Parsed flags under their camelCase names. Those that are no settings are passed over. */
  flags?: Readonly<Record<string, unknown>>;
  environment?: Environment;
  warn?: (message: string) => void;
}

/** Resolves the part of the table that a command uses, so that a fault in another part does not stop it. */
export function resolveSettings<Rows extends Table>(table: Rows, sources: Sources): SettingsOf<Rows> {
  const { options = {}, flags = {}, environment = {}, warn } = sources;
  for (const warning of environmentWarnings(SERVICE_TABLE, environment)) warn?.(warning);
  const flagSource: Source = (key) =>
    flags[key] === undefined ? undefined : { name: flagName(key), written: flags[key] };
  return resolveTable(table, [optionSource(table, options), flagSource, environmentSource(environment)]);
}

export function resolveServiceSettings(sources: Sources = {}): ServiceSettings {
  const settings = resolveSettings(SERVICE_TABLE, sources);
  // The service would read its own bars back as input, for ever.
  for (const output of ["microbarsTopic", "signalsTopic"] as const) {
    for (const input of ["tradesTopic", "quotesTopic", "bars1mTopic"] as const) {
      if (settings[output] !== settings[input]) continue;
      throw new SettingError(
        `${variableName(output)} and ${variableName(input)} must differ, but both are ${settings[input]}`,
      );
    }
  }
  return settings;
}
