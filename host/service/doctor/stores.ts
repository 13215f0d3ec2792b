import { randomUUID } from "node:crypto";
import type { ServiceSettings } from "../../settings/service.js";
import { variableName } from "../../settings/setting.js";
import { openStore } from "../../store/index.js";
import type { ExclusiveStore } from "../../store/store.js";
import { checkShardCount } from "../startup.js";
import { examine, type Finding, ok, TIMEOUT_MS } from "./finding.js";

/** The minimal S3 policy allows nothing outside this folder. */
const STATE_FOLDER = "tidemark/";

interface Place {
  subject: string;
  key: "checkpointDir" | "savepointDir" | "lakeDir";
  location: string;
  folder: string;
}

/**
 * Lists, writes, reads and deletes, under a name that no reader of the store mistakes for one of its files. Only the
 * lake writes conditionally, which some S3 servers refuse.
 */
async function tryOperations(store: ExclusiveStore, folder: string, isConditional: boolean): Promise<void> {
  const name = `${folder}.doctor-${randomUUID()}`;
  const bytes = Buffer.from(name);
  // Only an empty folder is listed, because the whole store may hold millions of names.
  await store.list(`${name}/`);
  await (isConditional ? store.putIfAbsent(name, bytes) : store.put(name, bytes));
  try {
    if (!bytes.equals((await store.get(name)) ?? Buffer.alloc(0)))
      throw new Error("what was written did not come back");
  } finally {
    await store.remove(name);
  }
}

export function examineStore(
  { subject, key, location, folder }: Place,
  settings: ServiceSettings,
  checkContent?: (store: ExclusiveStore) => Promise<void>,
): Promise<Finding> {
  const settingName = variableName(key);
  const fix = `check ${settingName}${/^s3a?:/.test(location) ? ", TA_S3_ENDPOINT and the S3 credentials" : ""}`;
  return examine(subject, fix, async () => {
    const store = await openStore(location, settings, { timeoutMs: TIMEOUT_MS, settingName });
    await tryOperations(store, folder, key === "lakeDir");
    await checkContent?.(store);
    return ok(`${location} can be listed, written, read and deleted from`);
  });
}

export function examineStateStores(settings: ServiceSettings): Promise<Finding[]> {
  const place = (subject: string, key: "checkpointDir" | "savepointDir"): Place => ({
    subject,
    key,
    location: settings[key],
    folder: STATE_FOLDER,
  });
  return Promise.all([
    examineStore(place("checkpoints", "checkpointDir"), settings, (store) => checkShardCount(settings, store)),
    examineStore(place("savepoints", "savepointDir"), settings),
  ]);
}
