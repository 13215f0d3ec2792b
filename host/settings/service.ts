// Settings of a process: from a caller's options, from flags and from the environment.
import { unescape as percentDecoded } from "node:querystring";
import { SettingError } from "../errors.js";
import { checkEngineSettings, type NameOf } from "./engine-checks.js";
import { type Environment, environmentLookup, environmentWarnings } from "./environment.js";
import { checkTimeframeLimits } from "./formulas/timeframe-limits.js";
import { type EngineSettings, hasAlerts } from "./index.js";
import { checkKafkaSettings, propertyWarnings } from "./kafka-checks.js";
import { type Lookup, optionLookup, resolveTable } from "./resolve.js";
import { KAFKA_INPUT_TABLE, SERVICE_TABLE } from "./service-table.js";
import { topic } from "./service-types.js";
import { flagName, type OptionsOf, type SettingsOf, type Table, variableName } from "./setting.js";
import { completeStateSettings } from "./state-table.js";

type Given = SettingsOf<typeof SERVICE_TABLE>;
type Derived = "dlqTopic" | "journalTopic" | "outputFormat" | "marketHolidays" | "savepointDir" | "s3PathStyle";

/** Checked against each other, and with the defaults that follow from other settings filled in. */
export type ServiceSettings = Omit<Given, Derived> & { readonly [Key in Derived]: NonNullable<Given[Key]> };
export type ServiceOptions = OptionsOf<typeof SERVICE_TABLE>;
export type KafkaInputSettings = SettingsOf<typeof KAFKA_INPUT_TABLE>;

export const OUTPUT_TOPIC_KEYS = [
  "microbarsTopic",
  "signalsTopic",
  "alertsTopic",
  "liveTopic",
  "statusTopic",
  "dlqTopic",
  "journalTopic",
] as const;

const SOURCE_TOPICS = {
  trades: "tradesTopic",
  bars: "bars1mTopic",
  mid: "quotesTopic",
  bid: "quotesTopic",
  ask: "quotesTopic",
} as const;

/** An option wins over a flag, and a flag over a variable. */
export interface SettingOrigins {
  options?: ServiceOptions;
  /** Parsed flags under their camelCase names. Those that are not settings are ignored. */
  flags?: Readonly<Record<string, unknown>>;
  environment?: Environment;
  warn?: (message: string) => void;
  /** The command checks what depends on that size itself, once it knows it. */
  infersInputBarSize?: boolean;
}

/** Resolves the part of the table that a command uses, so that an error in another part does not stop it. */
export function resolveSettings<Rows extends Table>(table: Rows, origins: SettingOrigins): SettingsOf<Rows> {
  const { options = {}, flags = {}, environment = {}, warn } = origins;
  for (const warning of environmentWarnings(SERVICE_TABLE, environment)) warn?.(warning);
  const flagLookup: Lookup = (key, { flag = key }) =>
    flags[flag] === undefined ? undefined : { name: flagName(flag), written: flags[flag] };
  const settings = resolveTable(table, [optionLookup(table, options), flagLookup, environmentLookup(environment)]);
  if (holdsEngineSettings(settings)) checkEngineSettings(settings, namesIn(origins), !origins.infersInputBarSize);
  return settings;
}

export function namesIn({ options = {}, flags = {} }: SettingOrigins): NameOf {
  return (key) => {
    if (options[key] !== undefined) return key;
    return flags[key] === undefined ? variableName(key) : flagName(key);
  };
}

/** A table with this one has all of the engine's settings. */
function holdsEngineSettings(settings: object): settings is EngineSettings {
  return "barsFrom" in settings;
}

export function resolveKafkaInputSettings(origins: SettingOrigins = {}): KafkaInputSettings {
  const settings = resolveSettings(KAFKA_INPUT_TABLE, origins);
  checkKafkaSettings(settings);
  for (const warning of propertyWarnings(settings)) origins.warn?.(warning);
  return settings;
}

export function resolveServiceSettings(origins: SettingOrigins = {}): ServiceSettings {
  const given = resolveSettings(SERVICE_TABLE, origins);
  const settings = {
    ...completeStateSettings(given),
    ...registrySettings(given),
    alertsTopic: hasAlerts(given) ? (given.alertsTopic ?? groupTopic(given.groupId, "alerts")) : undefined,
    dlqTopic: given.dlqTopic ?? groupTopic(given.groupId, "dlq"),
    journalTopic: given.journalTopic ?? groupTopic(given.groupId, "journal"),
    marketHolidays: given.marketHolidays ?? [],
  };
  checkKafkaSettings(settings);
  checkTopicsDiffer(settings);
  if (settings.bars1mTopic === undefined) checkTimeframeLimits(settings, namesIn(origins), false);
  const sourceTopic = SOURCE_TOPICS[settings.barsFrom];
  if (settings[sourceTopic] === undefined) {
    throw new SettingError(`TA_BARS_FROM=${settings.barsFrom} needs ${variableName(sourceTopic)}`);
  }
  for (const warning of propertyWarnings(settings)) origins.warn?.(warning);
  if (settings.liveTopic !== undefined && settings.emit === "final") {
    origins.warn?.("TA_LIVE_TOPIC gets nothing until TA_EMIT is close or tick");
  }
  if (settings.fromSavepoint !== undefined && settings.freshStart !== undefined) {
    throw new SettingError("TA_FROM_SAVEPOINT and TA_FRESH_START exclude each other: remove one");
  }
  return settings;
}

function groupTopic(groupId: string, suffix: "alerts" | "dlq" | "journal"): string {
  const name = topic.parse(`${groupId}.${suffix}`);
  if (name !== undefined) return name;
  throw new SettingError(`set ${variableName(`${suffix}Topic`)}, because TA_GROUP_ID cannot be part of a topic's name`);
}

/** Credentials move out of the URL, which can then be printed. */
function registrySettings(given: Given) {
  let { schemaRegistryUrl, schemaRegistryUsername, schemaRegistryPassword } = given;
  if (schemaRegistryUrl !== undefined) {
    const url = new URL(schemaRegistryUrl);
    schemaRegistryUsername ??= percentDecoded(url.username) || undefined;
    schemaRegistryPassword ??= percentDecoded(url.password) || undefined;
    schemaRegistryUrl = `${url.origin}${url.pathname.replace(/(?<!\/)\/+$/, "")}`;
  }
  if (schemaRegistryPassword !== undefined && schemaRegistryUsername === undefined) {
    throw new SettingError("TA_SCHEMA_REGISTRY_PASSWORD needs TA_SCHEMA_REGISTRY_USERNAME");
  }
  const outputFormat = given.outputFormat ?? (schemaRegistryUrl === undefined ? "json" : "avro");
  if (outputFormat === "avro" && schemaRegistryUrl === undefined) {
    throw new SettingError("TA_OUTPUT_FORMAT=avro needs TA_SCHEMA_REGISTRY_URL");
  }
  return { schemaRegistryUrl, schemaRegistryUsername, schemaRegistryPassword, outputFormat };
}

/** With a shared topic, the service would read its own output for ever, or consumers would get foreign records. */
function checkTopicsDiffer(settings: ServiceSettings): void {
  const inputs = ["tradesTopic", "quotesTopic", "bars1mTopic"] as const;
  const users = new Map<string, string>();
  for (const key of [...inputs, ...OUTPUT_TOPIC_KEYS]) {
    const name = settings[key];
    if (name === undefined) continue;
    const other = users.get(name);
    if (other) throw new SettingError(`${variableName(key)} and ${other} must differ, but both are ${name}`);
    users.set(name, variableName(key));
  }
}
