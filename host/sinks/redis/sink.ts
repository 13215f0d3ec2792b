import type { BarRow, FlatRow, SignalRow } from "../../records/flat.js";
import type { SinkSettings } from "../../settings/sink-table.js";
import { isFromInputBar, type Rows, type Sink } from "../sink.js";
import { Connection } from "./connection.js";
import { rankOf, seriesOf } from "./fields.js";
import { MAX_WAITING_BARS, SCRIPT, SCRIPT_SHA, scriptArguments, type Update } from "./script.js";

const TIMEOUT_MS = 5000;
const FULL_SERIES = 10_000;
const PIPELINE_SERIES = 500;

/** Changes nothing, but is refused by a replica and to a user who may not write from scripts. */
const TRIAL_WRITE = ["eval", "return redis.call('HDEL', KEYS[1], '')", "1", "tidemark:probe"];

/** The same order as the script's: by window, then revision, then `ingest_ts`. */
function supersedes(row: FlatRow, other: FlatRow): boolean {
  return (rankOf(row) - rankOf(other) || row.revision - other.revision || row.ingest_ts - other.ingest_ts) >= 0;
}

/** Keeps the newest bar and signal of each symbol and timeframe in a hash. */
export class RedisSink implements Sink {
  readonly name = "redis";
  readonly flushMs = 0;
  readonly #connection: Connection;
  readonly #updates = new Map<string, Update>();

  constructor({ redisUrl = "" }: Pick<SinkSettings, "redisUrl">, timeoutMs = TIMEOUT_MS) {
    this.#connection = new Connection(redisUrl, timeoutMs);
  }

  get isFull(): boolean {
    return this.#updates.size >= FULL_SERIES;
  }

  async open(): Promise<undefined> {
    await this.#connection.send([TRIAL_WRITE]);
  }

  add({ bars, signals }: Rows): void {
    // Signals go first, so that a long run of later bars cannot crowd out the newest signal's own.
    for (const signal of signals) this.#addSignal(signal);
    for (const bar of bars) if (!isFromInputBar(bar)) this.#addBar(bar);
  }

  async flush(): Promise<void> {
    const updates = [...this.#updates];
    for (let start = 0; start < updates.length; start += PIPELINE_SERIES) {
      const part = updates.slice(start, start + PIPELINE_SERIES);
      // The first call carries the script, which the server may have forgotten since the last flush.
      const commands = part.map(([series, update], index) => [
        ...(index === 0 ? ["eval", SCRIPT] : ["evalsha", SCRIPT_SHA]),
        ...scriptArguments(series, update),
      ]);
      await this.#connection.send(commands);
      for (const [series] of part) this.#updates.delete(series);
    }
  }

  async close(): Promise<void> {
    this.#updates.clear();
    this.#connection.close();
  }

  #updateOf(row: FlatRow): Update {
    const series = seriesOf(row);
    const update = this.#updates.get(series) ?? { bars: [] };
    this.#updates.set(series, update);
    return update;
  }

  #addSignal(signal: SignalRow): void {
    const update = this.#updateOf(signal);
    if (update.signal && !supersedes(signal, update.signal)) return;
    update.signal = signal;
    update.bars = update.bars.filter((bar) => rankOf(bar) >= rankOf(signal));
  }

  #addBar(bar: BarRow): void {
    const { bars, signal } = this.#updateOf(bar);
    if (signal && rankOf(bar) < rankOf(signal)) return;
    const found = bars.findIndex((other) => rankOf(other) >= rankOf(bar));
    const next = bars[found];
    if (next === undefined) bars.push(bar);
    else if (rankOf(next) > rankOf(bar)) bars.splice(found, 0, bar);
    else if (supersedes(bar, next)) bars[found] = bar;
    const paired = bars[0] && signal && rankOf(bars[0]) === rankOf(signal) ? 1 : 0;
    if (bars.length > paired + MAX_WAITING_BARS) bars.splice(paired, 1);
  }
}
