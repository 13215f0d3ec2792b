// All letters are checked before any is published: a run that stopped halfway would publish some twice when repeated.
import { InputError } from "../../errors.js";
import { InputProducer } from "../../kafka/input-producer.js";
import type { ServiceSettings } from "../../settings/service.js";
import { counted, tell, warn } from "../shared/terminal.js";
import { matches } from "./filter.js";
import type { DlqReplayFlags } from "./flags.js";
import { type FoundLetter, type OriginalRecord, originalRecord, printLetter } from "./letter.js";
import { lettersInFile } from "./letter-file.js";
import { LetterTopic } from "./letter-topic.js";

const MAX_CHOSEN_BYTES = 256 << 20;
/** The memory that a chosen record takes beside its value. */
const RECORD_OVERHEAD_BYTES = 300;

async function chooseRecords(
  letters: AsyncIterable<FoundLetter>,
  flags: DlqReplayFlags,
  cluster: LetterTopic,
): Promise<OriginalRecord[]> {
  const records: OriginalRecord[] = [];
  const partitionCounts = new Map<string, number>();
  let sizeBytes = 0;
  for await (const found of letters) {
    const { letter, place } = found;
    if (!matches(flags, letter)) continue;
    if (letter.original_truncated && flags.skipTruncated) {
      warn(`${place} is left out: only the start of its original was kept`);
      continue;
    }
    const record = originalRecord(found);
    const { topic, partition = 0 } = record;
    // A producer would create a mistyped topic, and report success.
    const count = partitionCounts.get(topic) ?? (await cluster.partitionCount(topic));
    partitionCounts.set(topic, count);
    if (count === 0) throw new InputError(`${place}: the topic ${topic} does not exist or is denied`);
    if (partition >= count) throw new InputError(`${place}: the topic ${topic} has no partition ${partition}`);
    sizeBytes += record.value.length + RECORD_OVERHEAD_BYTES;
    if (sizeBytes > MAX_CHOSEN_BYTES) {
      throw new InputError(`the chosen letters take over ${MAX_CHOSEN_BYTES >> 20} MiB: choose fewer at a time`);
    }
    records.push(record);
    if (flags.dryRun) printLetter(letter);
  }
  return records;
}

export async function replayLetters(
  path: string | undefined,
  flags: DlqReplayFlags,
  settings: ServiceSettings,
): Promise<void> {
  const letterTopic = await LetterTopic.connect(settings);
  const letters = path === undefined ? letterTopic.letters() : lettersInFile(path);
  const records = await chooseRecords(letters, flags, letterTopic);
  await letterTopic.close();
  if (records.length === 0) throw new InputError("no letter was chosen, so nothing is published");

  if (!flags.dryRun) {
    const producer = await InputProducer.connect(settings);
    for (const { topic, key, value, partition } of records) await producer.send(topic, key, value, partition);
    await producer.finish();
  }
  const topics = [...new Set(records.map(({ topic }) => topic))].join(", ");
  tell(`${flags.dryRun ? "Would publish" : "Published"} ${counted(records.length, "record")} to ${topics}`);
}
