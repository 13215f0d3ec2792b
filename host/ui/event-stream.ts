// /v1/stream: server-sent events.

import type { ServerResponse } from "node:http";
import { ResultFlag } from "../../assembly/layout.js";
import { reply, setHeaders } from "../observe/reply.js";
import type { Status } from "../observe/status.js";
import type { KeptRow } from "./board/kept-row.js";
import type { Series, SignalBoard } from "./board/signal-board.js";
import type { StagedAlert } from "./board/staged-rows.js";
import type { MarkEvent, PointEvent } from "./shared/replies.js";

export const MAX_STREAM_CLIENTS = 16;
/** This is room for the results of some 6,000 symbols whose windows close together, which are written at once. */
const MAX_UNSENT_BYTES = 8 << 20;
const HEARTBEAT_MS = 1000;
const EVENTS = ["bar", "signal", "alert", "status", "point", "mark"];

interface Client {
  response: ServerResponse;
  events: string[];
  /** Empty for all. */
  symbols: Set<string>;
}

function eventText(name: string, data: unknown): string {
  return `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
}

function pointOf(row: KeptRow, { timeframe }: Series): PointEvent {
  const point: number[] = [];
  row.writePoint(point, 0);
  return { symbol: row.symbol, timeframe, is_final: row.has(ResultFlag.Final), point };
}

/** Without a client, it does nothing at all. */
export class EventStream {
  readonly #board: SignalBoard;
  readonly #status: () => Status;
  readonly #clients = new Set<Client>();
  #heartbeat: NodeJS.Timeout | undefined;

  constructor(board: SignalBoard, status: () => Status) {
    this.#board = board;
    this.#status = status;
  }

  open(query: URLSearchParams, response: ServerResponse): void {
    const events = (query.get("events") ?? "bar,signal,status").split(",");
    if (!events.every((name) => EVENTS.includes(name))) {
      reply(response, 400, `events must be some of ${EVENTS.join(", ")}, with commas between`);
    } else if (this.#clients.size === MAX_STREAM_CLIENTS) {
      reply(response.setHeader("retry-after", 5), 503, `the stream has its ${MAX_STREAM_CLIENTS} clients already`);
    } else {
      // nginx would otherwise hold events back until its buffer is full.
      setHeaders(response.setHeader("x-accel-buffering", "no"), 200, "text/event-stream");
      if (response.req.method === "HEAD") response.end();
      else this.#add({ response, events, symbols: new Set(query.getAll("symbol")) });
    }
  }

  #add(client: Client): void {
    this.#clients.add(client);
    // A request that waits behind another on its connection is never told of a close, but its socket is.
    client.response.req.socket.once("close", () => this.#remove(client));
    this.#board.listener = {
      result: (row, series) => this.#sendResult(row, series),
      alert: (alert, series) => this.#sendAlert(alert, series),
    };
    this.#heartbeat ??= setInterval(() => this.#beat(this.#clients), HEARTBEAT_MS).unref();
    this.#beat([client]);
  }

  #remove(client: Client): void {
    this.#clients.delete(client);
    if (this.#clients.size > 0) return;
    clearInterval(this.#heartbeat);
    this.#heartbeat = undefined;
    this.#board.listener = undefined;
  }

  #beat(clients: Iterable<Client>): void {
    let status: string | undefined;
    for (const client of clients) {
      if (client.events.includes("status")) status ??= eventText("status", this.#status());
      this.#send(client, (client.events.includes("status") && status) || ": heartbeat\n\n");
    }
  }

  #sendResult(row: KeptRow, series: Series): void {
    let bar: string | undefined;
    let signal: string | undefined;
    for (const client of this.#clients) {
      const { events, symbols } = client;
      if (symbols.size > 0 && !symbols.has(row.symbol)) continue;
      if (events.includes("bar") && row.has(ResultFlag.HasBar)) {
        bar ??= eventText("bar", row.bar());
        this.#send(client, bar);
      }
      if (events.includes("signal")) {
        signal ??= eventText("signal", row.signal());
        this.#send(client, signal);
      }
      if (events.includes("point")) this.#send(client, eventText("point", pointOf(row, series)));
    }
  }

  #sendAlert({ record, startMs }: StagedAlert, { timeframe }: Series): void {
    const { symbol, name, active } = record;
    for (const client of this.#clients) {
      if (client.symbols.size > 0 && !client.symbols.has(symbol)) continue;
      if (client.events.includes("alert")) this.#send(client, eventText("alert", record));
      if (!client.events.includes("mark")) continue;
      this.#send(client, eventText("mark", { symbol, timeframe, start_ms: startMs, name, active } satisfies MarkEvent));
    }
  }

  /** A client that falls behind is dropped: it must neither slow the engine nor miss events silently. */
  #send(client: Client, text: string): void {
    const { response } = client;
    if (response.writableLength + text.length <= MAX_UNSENT_BYTES) {
      response.write(text);
    } else {
      response.destroy();
      this.#remove(client);
    }
  }
}
