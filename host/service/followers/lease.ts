// Runs one sink under its own consumer group, which acts as a lease: only one process at a time writes to the sink.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { backoffMs } from "../../backoff.js";
import { Group } from "../../kafka/group.js";
import { loadKafka } from "../../kafka/library.js";
import { logFailedRenewals } from "../../kafka/login/tokens.js";
import { openInputReader } from "../../kafka/reader/index.js";
import { configuredRegistry } from "../../kafka/registry.js";
import type { Watchdog } from "../../kafka/watchdog.js";
import { OffsetGoneError } from "../../log/offset-gone.js";
import type { Logger } from "../../observe/logger.js";
import type { ServiceSettings } from "../../settings/service.js";
import { createSink } from "../../sinks/index.js";
import { retry } from "../retry.js";
import { Follower, type FollowerContext } from "./follower.js";
import type { SinkHealth } from "./health.js";

async function followWhileLeased(context: FollowerContext, writer: string): Promise<void> {
  const { health, settings, revoked, stopping } = context;
  health.status.isActive = true;
  while (!revoked.aborted && !stopping.aborted) {
    const sink = await createSink(health.status.name, settings, writer);
    const failure = await new Follower(context, sink).run().catch((error: Error) => error);
    await sink.close();
    if (failure === undefined || revoked.aborted) continue;
    // Expired offsets are not a failure of the sink. The next follower logs the gap and goes on.
    if (!(failure instanceof OffsetGoneError)) health.failed(failure);
    await sleep(backoffMs(health.status.failuresInRow), undefined, { signal: stopping }).catch(() => {});
  }
  Object.assign(health.status, { isActive: false, lagRecords: 0, failuresInRow: 0, cause: null });
}

/** Resolves after `stopping` is aborted and the sink has stopped. */
export async function runSink(
  settings: ServiceSettings,
  health: SinkHealth,
  logger: Logger,
  watchdog: Watchdog,
  stopping: AbortSignal,
): Promise<void> {
  const kafka = await loadKafka();
  logFailedRenewals(settings, logger);
  const groupId = `${settings.groupId}.${health.status.name}`;
  const group = await retry(
    () => Group.connect(kafka, { ...settings, groupId, shards: 1 }, watchdog, "read_uncommitted"),
    stopping,
    (error) => health.failed(error),
  );
  health.succeeded();
  const schemas = configuredRegistry(settings);
  const context: Omit<FollowerContext, "revoked" | "offsets"> = {
    ...{ settings, health, logger, stopping },
    commit: (positions) => group.commit(positions),
    openReader: (wake) => openInputReader({ kafka, settings: { ...settings, groupId }, logger, schemas, group, wake }),
  };
  const failure = new AbortController();
  let lease = new AbortController();
  let running = Promise.resolve();
  group.join({
    assigned() {
      lease.abort();
      lease = new AbortController();
      const revoked = lease.signal;
      running = running
        .then(() => followWhileLeased({ ...context, revoked, offsets: group.offsets }, settings.groupId))
        .catch((error) => failure.abort(error));
    },
    revoked: () => lease.abort(),
    failed: (error) => failure.abort(error),
  });
  if (!stopping.aborted) await Promise.race([once(stopping, "abort"), once(failure.signal, "abort")]);
  if (failure.signal.aborted) lease.abort();
  await running;
  await group.close();
  failure.signal.throwIfAborted();
}
