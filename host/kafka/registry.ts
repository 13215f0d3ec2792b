// A client of the schema registry's REST API, as Confluent and Karapace serve it.
import { SettingError, TidemarkError } from "../errors.js";
import type { ServiceSettings } from "../settings/service.js";
import { isUntrustedCertificate, type JsonReply, parseObject, readJsonReply } from "./json-reply.js";

const CONTENT_TYPE = "application/vnd.schemaregistry.v1+json";
const TIMEOUT_MS = 10_000;
const MAX_REPLY_BYTES = 4 << 20;
const MAX_QUOTED_CHARS = 300;
const MAX_SCHEMA_ID = 2 ** 31 - 1;
const NO_SUCH_SUBJECT_OR_VERSION: readonly unknown[] = [40401, 40402];
const SCHEMA_NOT_FOUND = 40403;
const OPERATION_NOT_PERMITTED = 42205;

type RegistrySettings = Pick<ServiceSettings, `schemaRegistry${"Url" | "Username" | "Password"}`>;

/** Returns the registry's own message as one short line. */
function quote({ status, body }: JsonReply): string {
  if (typeof body.message !== "string") return `HTTP ${status}`;
  return `HTTP ${status}: ${body.message.slice(0, MAX_QUOTED_CHARS).replace(/[\s\p{Cc}]+/gu, " ")}`;
}

function idIn({ status, body: { id } }: JsonReply): number | undefined {
  return status === 200 && typeof id === "number" && isSchemaId(id) ? id : undefined;
}

function isSchemaId(id: number): boolean {
  return Number.isInteger(id) && id >= 0 && id <= MAX_SCHEMA_ID;
}

/** Calls reject with a TidemarkError if the error is fatal. Any other rejection is transient and may be retried. */
export class SchemaRegistry {
  /** The settings have removed any credentials from this URL, so it may be logged. */
  readonly #base: string;
  readonly #headers: Record<string, string> = { accept: CONTENT_TYPE, "content-type": CONTENT_TYPE };
  readonly #timeoutMs: number;

  constructor(settings: RegistrySettings, timeoutMs = TIMEOUT_MS) {
    const {
      schemaRegistryUrl: url,
      schemaRegistryUsername: username,
      schemaRegistryPassword: password = "",
    } = settings;
    if (url === undefined) throw new SettingError("TA_SCHEMA_REGISTRY_URL is not set");
    this.#base = url;
    this.#timeoutMs = timeoutMs;
    if (username !== undefined) {
      this.#headers.authorization = `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
    }
  }

  /** Looks up before it registers, so that a registered schema needs neither the right to write nor a primary. */
  async idFor(subject: string, schema: object): Promise<number> {
    const path = `/subjects/${encodeURIComponent(subject)}`;
    const request = { schema: JSON.stringify(schema) };
    const knownId = idIn(await this.#call(path, request));
    if (knownId !== undefined) return knownId;

    const reply = await this.#call(`${path}/versions`, request);
    const id = idIn(reply);
    if (id !== undefined) return id;
    if (reply.status === 409) throw this.#incompatible(`${subject} (${quote(reply)})`);
    if (reply.status === 403 || reply.body.error_code === OPERATION_NOT_PERMITTED) {
      throw this.#fatal(
        `does not show our schema under the subject ${subject}, and refuses to register it (${quote(reply)})`,
        "start once with the right to write that subject",
      );
    }
    throw this.#fatal(`gives no id for the subject ${subject} (${quote(reply)})`, "check TA_SCHEMA_REGISTRY_URL");
  }

  /** A dry run of `idFor`, which checks compatibility and registers nothing. */
  async dryRun(subject: string, schema: object): Promise<"registered" | "acceptable"> {
    const path = `/subjects/${encodeURIComponent(subject)}`;
    const request = { schema: JSON.stringify(schema) };
    if (idIn(await this.#call(path, request)) !== undefined) return "registered";
    const reply = await this.#call(`/compatibility${path}/versions/latest`, request);
    if (reply.body.is_compatible === false) throw this.#incompatible(subject);
    if (reply.body.is_compatible === true || NO_SUCH_SUBJECT_OR_VERSION.includes(reply.body.error_code))
      return "acceptable";
    throw this.#fatal(`does not show the subject ${subject} (${quote(reply)})`, "allow reading it");
  }

  /** Returns undefined if the registry says that it has no Avro schema of this id. */
  async schemaById(id: number): Promise<object | undefined> {
    if (!isSchemaId(id)) return undefined;
    const reply = await this.#call(`/schemas/ids/${id}`);
    const { schema, schemaType = "AVRO", error_code: errorCode } = reply.body;
    if (errorCode === SCHEMA_NOT_FOUND) return undefined;
    if (reply.status === 200 && typeof schema === "string") {
      return schemaType === "AVRO" ? parseObject(schema) : undefined;
    }
    const fix = reply.status === 403 ? "grant the right to read the input's subjects" : "check TA_SCHEMA_REGISTRY_URL";
    throw this.#fatal(`does not give the schema ${id} (${quote(reply)})`, fix);
  }

  async #call(path: string, request?: object): Promise<JsonReply> {
    let reply: JsonReply;
    try {
      const response = await fetch(this.#base + path, {
        ...(request && { method: "POST", body: JSON.stringify(request) }),
        headers: this.#headers,
        // Following a redirect would turn a POST into a GET, and drop the credentials.
        redirect: "manual",
        signal: AbortSignal.timeout(this.#timeoutMs),
      });
      reply = await readJsonReply(response, MAX_REPLY_BYTES);
    } catch (error) {
      throw this.#unreachable(error as Error);
    }
    if (reply.status === 401) {
      throw this.#fatal(
        this.#headers.authorization ? "refuses the user name or password" : "asks for a user name and password",
        "check TA_SCHEMA_REGISTRY_USERNAME and TA_SCHEMA_REGISTRY_PASSWORD",
      );
    }
    if (reply.status >= 500 || reply.status === 408 || reply.status === 429) {
      throw new Error(`the schema registry at ${this.#base} is unavailable (${quote(reply)})`);
    }
    return reply;
  }

  #unreachable(error: Error): Error {
    const { code, message } = (error.cause ?? error) as NodeJS.ErrnoException;
    if (isUntrustedCertificate(code)) {
      return this.#fatal(`has a certificate that does not verify (${code})`, "NODE_EXTRA_CA_CERTS adds an authority");
    }
    const cause = error.name === "TimeoutError" ? `no response in ${this.#timeoutMs} ms` : message || code;
    return new Error(`cannot reach the schema registry at ${this.#base}: ${cause}`);
  }

  #incompatible(subject: string): TidemarkError {
    const fix = "relax the subject's compatibility level, or publish to another topic";
    return this.#fatal(`finds our schema incompatible with the subject ${subject}`, fix);
  }

  #fatal(problem: string, fix: string): TidemarkError {
    return new TidemarkError(`the schema registry at ${this.#base} ${problem}: ${fix}`);
  }
}

export function configuredRegistry(settings: RegistrySettings): SchemaRegistry | undefined {
  return settings.schemaRegistryUrl === undefined ? undefined : new SchemaRegistry(settings);
}
