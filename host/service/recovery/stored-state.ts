import { SnapshotError } from "../../errors.js";
import { type Checkpoint, type Lineage, openCheckpoint } from "./checkpoint.js";
import { MAX_LISTINGS, PrunedError } from "./checkpoints.js";
import type { StateContext } from "./context.js";
import { decodeJournalRecord, type JournalRecord, NewerJournalError } from "./journal.js";

/** What the store and the journal know of a shard's past. */
export interface StoredState {
  /** Undefined before the first start, and when nothing verifies. */
  lineage: Lineage | undefined;
  /** The newest checkpoint of that lineage that verifies. */
  base: Checkpoint | undefined;
  /** Why newer checkpoints were skipped. */
  damage: string[];
  records: JournalRecord[];
  lastGeneration: number;
  /** Why this lineage cannot be continued, though a new one can be opened. */
  refusal: NewerJournalError | undefined;
}

function decodeOrRefuse(bytes: Uint8Array): JournalRecord & { refusal?: NewerJournalError } {
  try {
    return decodeJournalRecord(bytes);
  } catch (error) {
    if (!(error instanceof NewerJournalError) || typeof error.lineage?.generation !== "number") throw error;
    return { lineage: error.lineage, seq: 0, steps: [], refusal: error };
  }
}

/** The result is final only after fencing, when the journal can no longer grow. */
export async function readStoredState(context: StateContext, listing = 1): Promise<StoredState> {
  const stored = await context.checkpoints.newestFirst();
  const fromOffset = stored.length === 0 ? 0 : Math.min(...stored.map(({ journalOffset }) => journalOffset));
  const all = (await context.log.readJournal(fromOffset)).map(decodeOrRefuse);
  const journalled = all.at(-1)?.lineage;
  const lastGeneration = Math.max(stored[0]?.generation ?? 0, journalled?.generation ?? 0);
  const damage: string[] = [];
  const stateFrom = (base: Checkpoint | undefined): StoredState => {
    const lineage = base?.lineage ?? journalled;
    const records = all.filter((record) => record.lineage.id === lineage?.id);
    return { lineage, base, damage, lastGeneration, records, refusal: records.find(({ refusal }) => refusal)?.refusal };
  };

  for (const { name, generation, lineageId } of stored) {
    const isOfJournal = journalled === undefined || lineageId === journalled.id;
    if (!isOfJournal && generation <= journalled.generation) continue;
    context.throwIfStopped();
    const base = await context.checkpoints.load(name);
    // Fencing does not stop an upload that is under way, nor the pruning after it.
    if (base instanceof PrunedError && listing < MAX_LISTINGS) return readStoredState(context, listing + 1);
    if (base instanceof SnapshotError) {
      damage.push(`${name}: ${base.message}`);
      context.logger.warn({ shard: context.shard, checkpoint: name, cause: base.message }, "checkpoint passed over");
    } else if (isOfJournal || !base.lineage.isJournalled) {
      // A later lineage that should have a journal and has none was never opened: its first transaction did not commit.
      return stateFrom(base);
    }
  }
  const spare = all.find(({ lineage, base }) => lineage.id === journalled?.id && base !== undefined)?.base;
  return stateFrom(spare && openCheckpoint(spare));
}
