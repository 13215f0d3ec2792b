// Makes a dry run of each shard's start.
import { TidemarkError } from "../../errors.js";
import { Admin } from "../../kafka/admin/admin.js";
import { connectOrExplain, disconnect } from "../../kafka/calls.js";
import { loadKafka } from "../../kafka/library.js";
import { Offsets } from "../../kafka/offsets.js";
import { plainConfig } from "../../kafka/reader/config.js";
import { configuredRegistry } from "../../kafka/registry.js";
import { readOnlyLog } from "../../kafka/shard-log.js";
import { Alarm } from "../../log/alarm.js";
import { systemClock as clock } from "../../log/clock.js";
import type { ReadOnlyLog } from "../../log/ports.js";
import type { Logger } from "../../observe/logger.js";
import type { ServiceSettings } from "../../settings/service.js";
import { openStateStore } from "../../store/index.js";
import { Checkpoints } from "../recovery/checkpoints.js";
import { LOST_STATE_WARNING } from "../recovery/cold-start.js";
import { dryRun, type StartKind } from "../recovery/dry-run.js";
import { savepointLoader } from "../startup.js";
import { examine, type Finding, note, type Outcome, ok } from "./finding.js";

/** Below the limit for a whole check. A long replay is no reason to fail, since `run` would simply take its time. */
const LONGEST_REPLAY_MS = 15_000;
const SILENT: Logger = { info() {}, warn() {}, error() {} };
/** `run` creates a journal or a partition of it that is missing. */
const EMPTY_JOURNAL: Partial<ReadOnlyLog> = { readJournal: async () => [], journalStart: async () => 0 };

class ReplayTooLong extends Error {}

function describe(shard: number, kind: StartKind): Outcome {
  if (kind === "recovery") return ok(`shard ${shard} can be recovered`);
  if (kind === "savepoint") return ok(`shard ${shard} can start from the savepoint`);
  return kind === "cold" ? ok(`shard ${shard} starts without state`) : note(`shard ${shard}: ${LOST_STATE_WARNING}`);
}

async function checkShard(settings: ServiceSettings, log: ReadOnlyLog, shard: number): Promise<Outcome> {
  const { checkpointDir, groupId } = settings;
  const checkpoints = new Checkpoints(await openStateStore(checkpointDir, settings), groupId, shard);
  const untilMs = clock.monotonicMs() + LONGEST_REPLAY_MS;
  const throwIfStopped = (): void => {
    if (clock.monotonicMs() > untilMs) throw new ReplayTooLong();
  };
  const context = { shard, settings, log, checkpoints, clock, alarm: new Alarm(clock), logger: SILENT, throwIfStopped };
  const savepoint = savepointLoader(settings, shard);
  try {
    // A running service may prune what the first attempt is about to read.
    return describe(shard, await dryRun(context, savepoint).catch(() => dryRun(context, savepoint)));
  } catch (error) {
    if (error instanceof TidemarkError) throw error;
    const cause = error instanceof ReplayTooLong ? "its replay takes too long" : (error as Error).message;
    return note(`shard ${shard} was not verified: ${cause}`);
  }
}

export async function examineShardStates(settings: ServiceSettings): Promise<Finding[]> {
  const kafka = await loadKafka();
  const admin = new Admin(kafka, settings);
  const consumer = new kafka.KafkaConsumer(plainConfig(settings), {});
  const schemas = configuredRegistry(settings);

  async function logOf(shard: number): Promise<ReadOnlyLog> {
    if (!consumer.isConnected()) await connectOrExplain(consumer, settings.tradesTopic, settings);
    const log = readOnlyLog({ kafka, admin, settings, schemas, logger: SILENT }, shard, {
      committed: (partitions) => new Offsets(consumer).committed(partitions),
      // Nobody fences here, so the transaction that a crash left open would never end.
      journalEnds: (partitions) => admin.ends(partitions),
    });
    return shard < (await admin.partitionCount(settings.journalTopic)) ? log : { ...log, ...EMPTY_JOURNAL };
  }

  try {
    const findings: Finding[] = [];
    for (let shard = 0; shard < settings.shards; shard++) {
      findings.push(await examine("state", "", async () => checkShard(settings, await logOf(shard), shard)));
    }
    return findings;
  } finally {
    await Promise.all([admin.close(), disconnect(consumer)]);
  }
}
