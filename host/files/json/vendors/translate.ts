// Reads a file of a vendor's messages, one to a line or one in all, as flat records.
import { InputError } from "../../../errors.js";
import { type Timeframe, timeframeName } from "../../../settings/timeframes.js";
import type { Chunks } from "../../chunks.js";
import type { ReadOptions, RowCounts } from "../../content.js";
import type { JsonRecord, RecordChunks } from "../records.js";
import { COMMENT, textChunks } from "../scanner.js";
import { binanceKlines, bybit, coinbase, kraken, okx } from "./exchanges.js";
import { alphaVantage, polygonGrouped, yahooChart } from "./replies.js";
import { objectOf, sizeOf, type Translation, type Vendor } from "./vendor.js";

const VENDORS = [yahooChart, alphaVantage, polygonGrouped, binanceKlines, coinbase, kraken, okx, bybit];
/** A message is parsed as a whole. */
const MAX_MESSAGE_CHARS = 32 << 20;
const CHUNK_RECORDS = 1024;

export function vendorOf(head: string): Vendor | undefined {
  return VENDORS.find(({ isIn }) => isIn(head));
}

/** Whether the text is one message over several lines. */
export function isPrettyPrinted(head: string): boolean {
  return (
    /^\s*([[{]\s*$|\{.*[[{,:]\s*$)/.test(
      head.split("\n", 20).find((line) => line.trim() !== "" && !COMMENT.test(line)) ?? "",
    ) && head.trim().includes("\n")
  );
}

async function* messagesOf(name: string, chunks: Chunks, isDocument: boolean): AsyncGenerator<JsonRecord[], void> {
  let [pieces, chars, line]: [string[], number, number] = [[], 0, 1];
  for await (const text of textChunks(chunks)) {
    chars += text.length;
    if (chars > MAX_MESSAGE_CHARS)
      throw new InputError(`${name}:${line}: a message is over 32 MiB: ask for less at a time`);
    const end = isDocument ? 0 : text.lastIndexOf("\n") + 1;
    if (end > 0) {
      const lines = (pieces.join("") + text.slice(0, end - 1)).split("\n");
      [pieces, chars] = [[], text.length - end];
      yield lines.map((original) => ({ line: line++, original }));
    }
    pieces.push(text.slice(end));
  }
  yield [{ line, original: pieces.join("") }];
}

export class Translator {
  /** What the first events said about themselves. */
  facts: Omit<Translation, "items"> = {};
  readonly #name: string;
  readonly #vendor: Vendor;
  /** `--where interval=5m` picks among bars of several sizes. */
  readonly #wantedSize: Timeframe | undefined;

  constructor(name: string, vendor: Vendor, { where }: ReadOptions) {
    this.#name = name;
    this.#vendor = vendor;
    this.#wantedSize = sizeOf(where?.find(([column]) => column === "interval")?.[1]);
  }

  async *records(chunks: Chunks, isDocument: boolean, counts: RowCounts): RecordChunks {
    for await (const messages of messagesOf(this.#name, chunks, isDocument)) {
      const records = messages.flatMap((message) => this.#translated(message, isDocument, counts));
      for (let at = 0; at < records.length; at += CHUNK_RECORDS) yield records.slice(at, at + CHUNK_RECORDS);
    }
  }

  #translated({ line, original }: JsonRecord, isDocument: boolean, counts: RowCounts): JsonRecord[] {
    // Python writes NaN for a missing number.
    const text = original.replace(/^(\/\/|#|```).*/gm, "").replace(/([:,[] ?)NaN\b/g, "$1null");
    if (text.trim() === "") return [];
    let parsed: unknown;
    try {
      // A capture may put its own time first.
      parsed = JSON.parse(text.replace(/^\d[\d.]*:?\s*(?=[{[])/, ""));
    } catch {
      if (isDocument) throw new InputError(`${this.#name}:${line}: damaged JSON: it is cut short, or is not one reply`);
      // The core rejects it, and says why.
      return [{ line, original }];
    }
    return [parsed].flat().flatMap((message) => {
      const { items, ...facts } = this.#vendor.translate(objectOf(message)) ?? {
        items: ["they hold no trades or bars"],
      };
      const [size, known] = [facts.barSize, this.facts.barSize];
      const isOther = size !== undefined && size !== (this.#wantedSize ?? known ?? size);
      if (isOther && known && this.#wantedSize === undefined) {
        const sizes = `${timeframeName(known)} and of ${timeframeName(size)}`;
        throw new InputError(
          `${this.#name}:${line}: there are bars of ${sizes}; give --where interval=${timeframeName(known)}`,
        );
      }
      if (!isOther && known === undefined) this.facts = { ...this.facts, ...facts };
      return items.flatMap((item) => {
        if (typeof item !== "string" && !isOther) return { line, original: JSON.stringify(item) };
        counts.ignore(isOther ? "they are bars of another size" : `${item}`);
        return [];
      });
    });
  }
}
