import { Core } from "../../engine/core.js";
import { INPUT_CHUNK_BYTES, type Input } from "../../engine/input.js";
import { readRow, rowSizeBytes } from "../../engine/rows.js";
import { InputProducer } from "../../kafka/input-producer.js";
import { envelopeLine } from "../../records/envelope.js";
import type { MarketEvent } from "../../records/market-events.js";
import { resolveEngineSettings } from "../../settings/index.js";
import type { KafkaInputSettings } from "../../settings/service.js";
import { pace, RejectSamples } from "../shared/summary.js";
import { counted, tell, warn } from "../shared/terminal.js";
import type { FeedHandler } from "./handler.js";

/** When more events than this wait for room in the producer's queue, the connection is no longer read. */
const MAX_WAITING_EVENTS = 1000;

/** Publishes a feed's trades and quotes to the input topics. */
export class Forwarding implements FeedHandler {
  readonly #producer: InputProducer;
  readonly #settings: KafkaInputSettings;
  readonly #feed: string;
  readonly #fail: (error: unknown) => void;
  /** This core only decodes events, and computes nothing. */
  readonly #core = new Core(resolveEngineSettings({ maxOutOfOrderMs: 0 }));
  readonly #input: Input;
  readonly #rejects = new RejectSamples();
  #sending = Promise.resolve();
  #waiting = 0;
  #published = 0;
  #hasLeftOutQuotes = false;

  private constructor(
    producer: InputProducer,
    settings: KafkaInputSettings,
    name: string,
    fail: (error: unknown) => void,
  ) {
    this.#producer = producer;
    this.#settings = settings;
    this.#feed = name;
    this.#fail = fail;
    this.#input = this.#core.openInput({ format: "json", file: name });
    this.#core.output.onReject((letter) => this.#rejects.add(letter));
  }

  static async open(settings: KafkaInputSettings, name: string, fail: (error: unknown) => void): Promise<Forwarding> {
    return new Forwarding(await InputProducer.connect(settings), settings, name, fail);
  }

  write(lines: Uint8Array): Promise<void> | undefined {
    for (let start = 0; start < lines.length; start += INPUT_CHUNK_BYTES) {
      this.#input.push(lines.subarray(start, start + INPUT_CHUNK_BYTES));
      this.#core.transcribe(this.#input, (rows) => {
        const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
        // Rows that the core wrote hold their time in nanoseconds.
        for (let at = 0; at < rows.length; at += rowSizeBytes(view, at)) this.#send(readRow(rows, at) as MarketEvent);
      });
    }
    return this.#waiting > MAX_WAITING_EVENTS ? this.#sending : undefined;
  }

  async close(): Promise<void> {
    await this.#sending;
    await this.#producer.finish();
  }

  summarise(duplicates: number, elapsedMs: number): void {
    tell(`Published ${counted(this.#published, "event")} ${pace(this.#published, elapsedMs)}`);
    if (duplicates > 0) tell(`  left out: ${counted(duplicates, "duplicate")}`);
    this.#rejects.tell();
  }

  #send(event: MarketEvent): void {
    const { tradesTopic, quotesTopic, bars1mTopic } = this.#settings;
    const topic = { trade: tradesTopic, quote: quotesTopic, bar: bars1mTopic }[event.kind];
    if (topic === undefined) {
      if (event.kind !== "quote" || this.#hasLeftOutQuotes) return;
      warn("quotes are left out: --quotes-topic or TA_QUOTES_TOPIC names their topic");
      this.#hasLeftOutQuotes = true;
      return;
    }
    const envelope = envelopeLine(event, ++this.#published, { feed: this.#feed, timeMs: Date.now() });
    this.#waiting++;
    this.#sending = this.#sending
      .then(() => this.#producer.send(topic, event.symbol, envelope))
      .then(() => void this.#waiting--, this.#fail);
  }
}
