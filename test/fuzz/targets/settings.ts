import { ok } from "node:assert";
import { SettingError } from "../../../host/errors.js";
import { createEngine } from "../../../host/index.js";
import { ENGINE_TABLE } from "../../../host/settings/engine-table.js";
import { referenceFromCsv } from "../../../host/settings/reference-csv.js";
import { referenceFromJson } from "../../../host/settings/reference-json.js";
import { resolveServiceSettings } from "../../../host/settings/service.js";
import { SERVICE_TABLE } from "../../../host/settings/service-table.js";
import { ContentError } from "../../../host/settings/text-file.js";
import type { Random } from "../../support/random.js";
import { withinTime } from "../deadline.js";
import { mutate, NUMBER_TOKENS } from "../mutate.js";

const CASES = 300;
/** A pattern that backtracks takes minutes over a run this long, and any other milliseconds. */
const LONG_RUN_CHARS = 200_000;
const LIMIT_MS = 5000;
const TOKENS = [...",:;()[]{}/@?#%=\"'\\\n\ta", ...NUMBER_TOKENS, "__proto__"];
const SAMPLES = [
  "1s,5m",
  "sma(5),bbands(20,2.5)",
  "09:30",
  "Asia/Tokyo",
  "2026-03-02T14:30:00Z",
  "a.b=1,c=2",
  "2026-12-25",
  "http://user:word@localhost:1/db?x=1",
  "s3://bucket/path",
  "redis://localhost:1/0",
  "localhost:1",
];
const OTHER_TYPES = [
  null,
  Number.NaN,
  -1,
  1e300,
  1n,
  true,
  [],
  [null],
  [[]],
  {},
  Object.create(null),
  Symbol(),
  () => {},
];
const REFERENCES = [
  [referenceFromCsv, 'symbol,sector\nA,"x, ""y"""\nB,z\n'],
  [referenceFromJson, '{"A":{"sector":"x","lot":100},\n"B":{"sector":null}}'],
  [referenceFromJson, '[{"symbol":"A","lot":1e2},\n{"symbol":"B"}]'],
] as const;
// Their values are paths, and random paths must not be opened. Their parsers are given text instead.
const KEYS = Object.keys(SERVICE_TABLE).filter(
  (key) => !["referenceFile", "indicatorsFile", "alertsFile"].includes(key),
);

function garbled(random: Random, sample: string): string {
  const text = mutate(random, sample, TOKENS).toString();
  if (random.chance(0.9)) return text;
  const [at, token] = [random.pick([0, random.below(text.length + 1)]), random.pick(TOKENS)];
  return text.slice(0, at) + token.repeat(LONG_RUN_CHARS / token.length) + text.slice(at);
}

function expectOnly(Refusal: new (message: string) => Error, name: string, value: unknown, read: () => unknown): void {
  try {
    withinTime(LIMIT_MS, read);
  } catch (error) {
    const shown =
      typeof value === "string" ? JSON.stringify(value).replace(/(.{1,17}?)\1{50,}/, "$1$1$1...") : typeof value;
    ok(
      error instanceof Refusal && /^[^\n]*(\n {2}[^\n]*\n +\^+)?$/.test(error.message),
      `${name} = ${shown.slice(0, 200)}: ${error}`,
    );
  }
}

/** Settings are only resolved: nothing connects to an address in them. */
export function settings(random: Random): number {
  for (let index = 0; index < CASES; index++) {
    const key = random.pick(KEYS);
    const sample = random.chance(0.5) ? `${SERVICE_TABLE[key].default ?? random.pick(SAMPLES)}` : random.pick(SAMPLES);
    const options = { [key]: random.chance(0.1) ? random.pick(OTHER_TYPES) : garbled(random, sample) };
    const resolve = () => (key in ENGINE_TABLE ? createEngine(options) : resolveServiceSettings({ options }));
    expectOnly(SettingError, key, options[key], resolve);

    const [read, reference] = random.pick(REFERENCES);
    const text = garbled(random, reference);
    expectOnly(ContentError, read.name, text, () => read(text));
  }
  return CASES;
}
