// Each transaction holds one journal record: the steps that made its output. The core is deterministic, so a checkpoint
// and the steps since then give the very state that the last committed output came from.

import { pack } from "msgpackr/pack";
import { unpack } from "msgpackr/unpack";
import { formatFor } from "../../engine/saved-state.js";
import { TidemarkError } from "../../errors.js";
import type { Batch } from "../../log/batch.js";
import type { FrameRun } from "../../log/frames.js";
import type { PartitionedCore } from "../../log/partitioned-core.js";
import type { InputPartition, TopicIds } from "../../log/ports.js";
import { NO_LIMITS, type Step } from "../../log/step.js";
import { type EngineSettings, engineSettingsOf } from "../../settings/index.js";
import type { Lineage } from "./checkpoint.js";
import { digestInput, type InputDigest } from "./digests.js";

/** The versions differ only in the settings that a step may hold, which an older build would misread. */
const JOURNAL_FORMAT_VERSION = 3;
const LONGEST_INGEST_BYTES = 48;

/**
 * A step as it is stored. An ingest step is stored as "feed", with the offsets and a digest of its messages in their
 * place. Digests and topic ids are optional in this format version: the first release neither writes nor reads them.
 */
export type JournalStep =
  | [kind: "feed", index: number, nextOffset: number, messages: number, nowMs: number, ...digest: InputDigest | []]
  | [kind: "idle", indexes: number[], nowMs: number]
  | [kind: "close" | "preview", silenceMs: number, nowMs: number]
  | [kind: "add", partition: InputPartition]
  | [kind: "settings", settings: EngineSettings];

export type StoredIngest = Extract<JournalStep, { 0: "feed" }>;

/** Returns the batch that the step ingested, or fails. */
export type ReadMessages = (stored: StoredIngest) => Promise<Batch>;

/** Undefined for a step that a replay can do without. */
export function toJournalStep(core: PartitionedCore, step: Step, taken: FrameRun): JournalStep | undefined {
  switch (step.kind) {
    case "ingest":
      if (taken.messages === 0) return undefined;
      return [
        "feed",
        step.index,
        taken.nextOffset,
        taken.messages,
        step.nowMs,
        ...digestInput(core, step.batch.frames, taken),
      ];
    case "idle":
      return ["idle", step.indexes, step.nowMs];
    case "close":
    case "preview":
      return [step.kind, step.silenceMs, step.nowMs];
    case "skip":
      return undefined;
    case "add":
      return ["add", step.partition];
    case "settings":
      return ["settings", step.settings];
  }
}

export async function fromJournalStep(stored: JournalStep, readMessages: ReadMessages): Promise<Step> {
  switch (stored[0]) {
    case "feed":
      return {
        kind: "ingest",
        index: stored[1],
        batch: await readMessages(stored),
        limits: NO_LIMITS,
        nowMs: stored[4],
      };
    case "idle":
      return { kind: "idle", indexes: stored[1], nowMs: stored[2] };
    case "close":
    case "preview":
      return { kind: stored[0], silenceMs: stored[1], nowMs: stored[2] };
    case "add":
      return { kind: "add", partition: stored[1] };
    case "settings":
      return { kind: "settings", settings: stored[1] };
  }
}

export interface JournalRecord {
  lineage: Lineage;
  seq: number;
  steps: JournalStep[];
  /** The digest of the core after the steps. */
  outcome?: number;
  topicIds?: TopicIds;
  /** Record 0 holds the lineage's first checkpoint when that is small, as a spare copy of the one in the store. */
  base?: Uint8Array;
}

/** Every format version keeps `lineage` as it is, so that an older build can be rolled back to past such a record. */
export class NewerJournalError extends TidemarkError {
  readonly lineage: Lineage | undefined;

  constructor(version: number, lineage: Lineage | undefined) {
    super(
      `the journal has format version ${version}, and this Tidemark reads up to version ${JOURNAL_FORMAT_VERSION}: upgrade it, or start with --from-savepoint or --fresh-start`,
    );
    this.lineage = lineage;
  }
}

/** No less than the step adds to its record. */
export function journalStepBytes(step: JournalStep): number {
  // Packing each ingest step twice would show in a profile.
  return step[0] === "feed" ? LONGEST_INGEST_BYTES + (step[6]?.length ?? 0) : pack(step).length;
}

export function encodeJournalRecord(record: JournalRecord): Uint8Array {
  const versions = record.steps.flatMap((step) => (step[0] === "settings" ? formatFor(engineSettingsOf(step[1])) : []));
  return Buffer.from(pack({ version: Math.max(1, ...versions), ...record }));
}

export function decodeJournalRecord(bytes: Uint8Array): JournalRecord {
  let record: (JournalRecord & { version?: unknown }) | undefined;
  try {
    record = unpack(bytes);
  } catch {
    // The error below says what is wrong.
  }
  if (record?.version === 1 || record?.version === 2 || record?.version === JOURNAL_FORMAT_VERSION) return record;
  if (typeof record?.version === "number") throw new NewerJournalError(record.version, record.lineage);
  throw new TidemarkError(
    "the journal topic holds a record that Tidemark did not write: give TA_JOURNAL_TOPIC a topic of its own",
  );
}
