import type { Client, LibrdKafkaError, Metadata } from "node-rdkafka";
import type { TidemarkError } from "../errors.js";
import type { ServiceSettings } from "../settings/service.js";
import { fatalError } from "./fatal-errors.js";
import { withTokens } from "./login/clients.js";

/** How long one request may take. A caller that must succeed tries again. */
export const REQUEST_TIMEOUT_MS = 5000;

/** Turns a node-rdkafka call that takes a callback into a promise. */
export function call<Value = void>(
  start: (done: (error: LibrdKafkaError | null, value?: Value) => void) => void,
): Promise<Value> {
  return new Promise((resolve, reject) => start((error, value) => (error ? reject(error) : resolve(value as Value))));
}

const namedTopics = new WeakMap<Client<string>, Set<string>>();

/**
 * Returns the metadata of all topics. Naming one makes the client keep track of it, and leaks a handle in node-rdkafka
 * each time, so it is named only once.
 */
export function readMetadata(client: Client<string>, topic: string): Promise<Metadata> {
  const named = namedTopics.get(client) ?? new Set();
  const request = { timeout: REQUEST_TIMEOUT_MS, ...(named.has(topic) ? {} : { topic }) };
  namedTopics.set(client, named.add(topic));
  return call<Metadata>((done) => client.getMetadata(request, done));
}

/** The client keeps track of `topic` from the start. */
export async function connect(client: Client<string>, topic: string): Promise<void> {
  await withTokens(client, () => call<unknown>((done) => client.connect({ topic, timeout: REQUEST_TIMEOUT_MS }, done)));
}

export function disconnect(client: Client<string>): Promise<unknown> {
  return new Promise((resolve) => (client.isConnected() ? client.disconnect(resolve) : resolve(undefined)));
}

/**
 * Connects, or rejects with the real cause. A wrong password or certificate fails a connection with the same error as
 * an unreachable broker, and only the client's log tells them apart.
 */
export async function connectOrExplain(
  client: Client<string>,
  topic: string,
  settings: ServiceSettings,
): Promise<void> {
  let fatal: TidemarkError | undefined;
  const note = (event: unknown): void => {
    fatal ??= fatalError(event, settings);
  };
  client.on("event.log", note).on("event.error", note);
  await connect(client, topic).catch((error: unknown) => {
    throw fatal ?? fatalError(error, settings) ?? error;
  });
}
