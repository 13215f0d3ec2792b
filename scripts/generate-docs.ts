// Writes docs/settings.md from the settings table, and the tables of indicators and metrics in their pages:
// npx tsx scripts/generate-docs.ts
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { METRICS, type Metric, PREFIX } from "../host/observe/metric-table.js";
import { ENGINE_TABLE } from "../host/settings/engine-table.js";
import { variableNames } from "../host/settings/environment.js";
import { listedFormOf, sortedKinds } from "../host/settings/formulas/vocabulary.js";
import {
  FLINK_ONLY_VARIABLES,
  KAFKA_INPUT_TABLE,
  OBSERVE_TABLE,
  REGISTRY_TABLE,
  RUN_TABLE,
} from "../host/settings/service-table.js";
import { flagName, type Table } from "../host/settings/setting.js";
import { SINK_TABLE } from "../host/settings/sink-table.js";
import { STATE_TABLE } from "../host/settings/state-table.js";

export const SETTINGS_PAGE_PATH = fileURLToPath(new URL("../docs/settings.md", import.meta.url));
export const INDICATORS_PAGE_PATH = fileURLToPath(new URL("../docs/indicators.md", import.meta.url));

export const MONITORING_PAGE_PATH = fileURLToPath(new URL("../docs/monitoring.md", import.meta.url));

const code = (text: string | number | boolean) => `\`${text}\``;

function markdownTable(table: Table): string {
  const rows = Object.entries(table).map(([key, setting]) => {
    const names = [...variableNames(key, setting), flagName(setting.flag ?? key), key].map(code).join("<br>");
    const fallback =
      setting.default === undefined ? (setting.otherwise ?? "off").replace(/<.*/, code) : code(setting.default);
    return `| ${names} | ${fallback} | ${setting.help}. Takes ${setting.type.expects}. |`;
  });
  return ["| Variable, flag, option | Default | Meaning |", "|---|---|---|", ...rows].join("\n");
}

export function settingsPage(): string {
  return `<!-- Generated from host/settings/ by "npx tsx scripts/generate-docs.ts". Edit the table, not this page. -->

# Settings

Each setting has three spellings: a variable and a flag for the commands, and an option for the library.

\`\`\`sh
TA_TIMEFRAMES=1m tidemark replay trades.csv
tidemark replay --timeframes 1m trades.csv
\`\`\`

\`\`\`js
import { createEngine } from "tidemark";

createEngine({ timeframes: "1m", sessionStarts: ["09:30", "16:00"], dedup: false });
\`\`\`

- A flag wins over a variable. An empty variable counts as not set. The library reads no variables.
- The flag of a setting that is true or false may stand alone, for true, or begin with \`--no-\`, for false.
- A list is comma-separated text or, as an option, an array.
- A variable that ends in \`_SEC\` counts seconds, and gives way to its \`_MS\` twin.
- A secret has a \`_FILE\` twin that names a file holding it. Prefer that to the flag, which other users can see.
- A wrong value, flag or option stops the start: the commands exit with code 2, and the library throws a \`SettingError\`.
- An unknown \`TA_\` variable gets a warning with the nearest known name.

## Engine

For the library, \`replay\` and \`run\`.

${markdownTable(ENGINE_TABLE)}

## Kafka connection and input topics

For \`run\`, \`feed\` and \`dlq\`. [Security](security.md) has examples.

${markdownTable(KAFKA_INPUT_TABLE)}

## Service

For \`run\`.

${markdownTable(RUN_TABLE)}

## Schema registry

For \`run\`.

${markdownTable(REGISTRY_TABLE)}

## Checkpoints, savepoints and S3

For \`run\` and \`savepoint\`.

${markdownTable(STATE_TABLE)}

## Sinks

For \`run\`, \`replay\` and \`backfill\`; see [Sinks](sinks.md). The lake uses the S3 settings above.

${markdownTable(SINK_TABLE)}

## Heartbeat, HTTP and logs

For \`run\`; the HTTP settings also for \`demo\` and \`live\`.

${markdownTable(OBSERVE_TABLE)}

## Variables of the Flink job

These belong to [the job that Tidemark can replace](migrating.md), and may stay in a manifest. They change nothing, and one line at the start says so.

${FLINK_ONLY_VARIABLES.map((name) => `- ${code(name)}`).join("\n")}
`;
}

/** The page as it stands, with its marked table written afresh. */
function withTable(path: string, table: readonly string[]): string {
  return readFileSync(path, "utf8").replace(/(?<=<!-- Generated .* -->\n\n)(\|.*\n)+/, () => `${table.join("\n")}\n`);
}

export function monitoringPage(): string {
  const rows = Object.entries<Metric>(METRICS).map(([name, { type, labels = [], help }]) => {
    return `| ${code(PREFIX + name)} | ${type} | ${labels.map(code).join(", ")} | ${help} |`;
  });
  return withTable(MONITORING_PAGE_PATH, ["| Metric | Type | Labels | Meaning |", "|---|---|---|---|", ...rows]);
}

export function indicatorsPage(): string {
  const rows = sortedKinds().map((kind) => {
    const periods = kind.parameters.flatMap(({ least }) => least ?? []).join(", ");
    return `| ${code(listedFormOf(kind))} | ${kind.help} | ${kind.outputs.map(code).join(", ")} | ${periods} |`;
  });
  const table = ["| Indicator | What it is | Outputs, if several | Least periods |", "|---|---|---|---|", ...rows];
  return withTable(INDICATORS_PAGE_PATH, table);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  writeFileSync(SETTINGS_PAGE_PATH, settingsPage());
  writeFileSync(MONITORING_PAGE_PATH, monitoringPage());
  writeFileSync(INDICATORS_PAGE_PATH, indicatorsPage());
}
