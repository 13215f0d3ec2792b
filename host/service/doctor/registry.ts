import { TidemarkError } from "../../settings/errors.js";
import type { ServiceSettings } from "../../settings/service.js";
import { SchemaRegistry } from "../registry.js";
import { prepareOutputs } from "../startup.js";
import { examine, type Finding, note, type Outcome, ok, TIMEOUT_MS } from "./finding.js";

const CONTENT_TYPE = "application/vnd.schemaregistry.v1+json";
/** A registry says in its own way that it lacks this id, which tells it from any other web server. */
const UNUSED_SCHEMA_ID = 2 ** 31 - 1;
const NO_SUCH_SUBJECT_OR_VERSION: readonly unknown[] = [40401, 40402];

/** Asks whether a schema could be registered, wherever the service would register it. */
class Rehearsal extends SchemaRegistry {
  readonly unregistered: string[] = [];

  constructor(private readonly settings: ServiceSettings) {
    super(settings, TIMEOUT_MS);
  }

  override async idFor(subject: string, schema: object): Promise<number> {
    const path = `/subjects/${encodeURIComponent(subject)}`;
    if ((await this.ask(path, schema)).status === 200) return UNUSED_SCHEMA_ID;
    const { status, body } = await this.ask(`/compatibility${path}/versions/latest`, schema);
    if (body.is_compatible === false) {
      throw new TidemarkError(
        `the schema registry finds our schema incompatible with the subject ${subject}: relax the subject's compatibility level, or publish to another topic`,
      );
    }
    if (body.is_compatible !== true && !NO_SUCH_SUBJECT_OR_VERSION.includes(body.error_code)) {
      throw new Error(`the schema registry does not show the subject ${subject} (HTTP ${status}): allow reading it`);
    }
    this.unregistered.push(subject);
    return UNUSED_SCHEMA_ID;
  }

  private async ask(path: string, schema: object) {
    const { schemaRegistryUrl: url, schemaRegistryUsername: user, schemaRegistryPassword: password } = this.settings;
    const credentials = Buffer.from(`${user}:${password ?? ""}`).toString("base64");
    const response = await fetch(url + path, {
      method: "POST",
      body: JSON.stringify({ schema: JSON.stringify(schema) }),
      headers: { "content-type": CONTENT_TYPE, ...(user !== undefined && { authorization: `Basic ${credentials}` }) },
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const body = (await response.json().catch(() => undefined)) ?? {};
    return { status: response.status, body: body as Record<string, unknown> };
  }
}

async function checkRegistry(settings: ServiceSettings): Promise<Outcome> {
  const registry = new Rehearsal(settings);
  await registry.schemaById(UNUSED_SCHEMA_ID);
  await prepareOutputs(settings, registry);
  const { schemaRegistryUrl: url, outputFormat } = settings;
  if (registry.unregistered.length > 0) {
    return note(
      `${url} has nothing against ${registry.unregistered.join(", ")}: run registers them, given the right to`,
    );
  }
  return ok(`${url} ${outputFormat === "avro" ? "holds the output's schemas" : "answers"}`);
}

export async function examineRegistry(settings: ServiceSettings): Promise<Finding[]> {
  if (settings.schemaRegistryUrl === undefined) return [];
  return [await examine("schema registry", "check TA_SCHEMA_REGISTRY_URL", () => checkRegistry(settings))];
}
