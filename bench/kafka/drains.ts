// One pass over the backlog, by each kind of contender.
import { fileURLToPath } from "node:url";
import type { Backlog, Drain } from "./backlog.js";
import { MeasuredProcess } from "./measured-process.js";
import type { PeerProcess } from "./peer-process.js";
import { ServiceProcess } from "./service-process.js";
import { type Watched, watch } from "./watcher.js";

const BARE_DRAIN = fileURLToPath(new URL("bare-drain.ts", import.meta.url));
export const WITHOUT_ADD_ON = { TA_KAFKA_READER: "plain" };

interface Layout {
  shards?: number;
  processes?: number;
  isWatched?: boolean;
  /** Another build's `tidemark`. */
  command?: string;
  environment?: Record<string, string>;
  checks?: readonly ("bars" | "signals")[];
}

export function drainTidemark(backlog: Backlog, layout: Layout = {}): Promise<Drain & Partial<Watched>> {
  const { shards = 1, processes = 1, isWatched = false, checks = [] } = layout;
  return backlog.read(async (deployment) => {
    const environment = { ...deployment.environment, TA_SHARDS: String(shards), ...layout.environment };
    const services = Array.from({ length: processes }, () => new ServiceProcess(environment, layout.command));
    const watching = new AbortController();
    let result: Drain & Partial<Watched>;
    try {
      const [drain, watched] = await Promise.all([
        backlog.drain(deployment, services).finally(() => watching.abort()),
        isWatched ? services[0]?.url().then((url) => watch(url, watching.signal)) : {},
      ]);
      if (services.some((service) => service.lineWith('"shard revoked"') || !service.lineWith('"shard running"'))) {
        throw new Error("the processes did not share the shards from the start");
      }
      result = { ...drain, ...watched };
    } finally {
      await Promise.all(services.map((service) => service.stop()));
    }
    for (const topic of checks) await backlog.check(deployment, topic);
    return result;
  });
}

/** `settings` are Kafka Streams' own, as NAME=VALUE. */
export function drainPeer(
  backlog: Backlog,
  jvm: PeerProcess,
  settings: string[] = [],
  isChecked = false,
): Promise<Drain> {
  return backlog.read(async (deployment) => {
    await jvm.run(deployment, settings);
    const drain = await backlog.drain(deployment, [jvm]);
    if (isChecked) for (const topic of ["bars", "signals"] as const) await backlog.check(deployment, topic);
    // A job that is left running would take CPU from the next contender.
    await jvm.idle();
    return drain;
  });
}

export function drainBare(backlog: Backlog): Promise<Drain> {
  return backlog.read(async ({ environment, rig }) => {
    const args = ["--import", "tsx", BARE_DRAIN, String(rig.partitions), String(backlog.events)];
    const bare = new MeasuredProcess(() => ({ program: process.execPath, args, env: environment }));
    try {
      return JSON.parse(await bare.waitFor('"timedEvents"')) as Drain;
    } finally {
      await bare.stop();
    }
  });
}
