// The engine's job in plain Node, as a careful programmer would write it for one feed: envelopes in, a watermark,
// deduplication, as-of quotes and every signal out. It does less than the engine where the tape does not ask for more:
// one input shape, the default settings, and a count instead of a dead letter for anything bad or behind the watermark.
import { isAscii } from "node:buffer";
import { Indicators } from "./plain-indicators.js";
import { instantText, type Quote, type Signal, signalRecord } from "./plain-signal.js";

const TOLERANCE_SECONDS = 2;
const QUOTE_STALE_SECONDS = 2;
const MAX_FUTURE_MS = 60_000;
const NEWLINE = 10;
const NEW_YORK_DAY = new Intl.DateTimeFormat("en-CA", { timeZone: "America/New_York" });

interface Trade {
  p: number;
  s: number;
  i?: number;
  x?: string;
}

interface Envelope {
  channel: string;
  symbol: string;
  eventTs: string;
  payload: Trade & Quote & { t?: string };
}

class SymbolState {
  readonly indicators = new Indicators();
  readonly open: OpenWindow[] = [];
  /** The last quote of the windows that have closed, and its second. */
  quote: Quote | null = null;
  quoteSecond = 0;

  constructor(readonly symbol: string) {}
}

/** One second of one symbol. Times within it are nanoseconds, so that no BigInt is needed. */
class OpenWindow {
  close = 0;
  closeNs = -1;
  notional = 0;
  volume = 0;
  quote: Quote | null = null;
  quoteNs = -1;
  idsByVenue: Map<string | undefined, Set<number>> | null = null;

  constructor(
    readonly state: SymbolState,
    readonly second: number,
  ) {}
}

export class PlainNode {
  dropped = 0;
  private readonly symbols = new Map<string, SymbolState>();
  private readonly windowsBySecond = new Map<number, OpenWindow[]>();
  private firstOpenSecond = 0;
  private partialLine = Buffer.alloc(0);
  private secondText = "";
  private second = Number.NaN;

  constructor(
    private readonly onSignal: (signal: Signal) => void,
    private readonly now: () => number,
  ) {}

  write(chunk: Buffer): void {
    const bytes = Buffer.concat([this.partialLine, chunk]);
    const whole = bytes.subarray(0, bytes.lastIndexOf(NEWLINE) + 1);
    this.partialLine = bytes.subarray(whole.length);
    const text = whole.toString(isAscii(whole) ? "latin1" : "utf8");
    const latestSecond = (this.now() + MAX_FUTURE_MS) / 1000;
    for (let start = 0; start < text.length; ) {
      const end = text.indexOf("\n", start);
      try {
        if (!this.take(JSON.parse(text.slice(start, end)), latestSecond)) this.dropped++;
      } catch {
        this.dropped++;
      }
      start = end + 1;
    }
  }

  end(): void {
    this.closeBefore(Number.POSITIVE_INFINITY);
  }

  private take({ channel, symbol, eventTs, payload }: Envelope, latestSecond: number): boolean {
    const time = payload.t ?? eventTs;
    // Date.parse runs once a second; it would drop the nanoseconds anyway.
    const secondText = time.slice(0, 19);
    if (secondText !== this.secondText) {
      this.secondText = secondText;
      this.second = Date.parse(`${secondText}Z`) / 1000;
    }
    const { second } = this;
    if (!(second >= this.firstOpenSecond && second <= latestSecond)) return false;
    let timeNs = 0;
    for (let at = 20; at < 29; at++) timeNs = timeNs * 10 + (at < time.length - 1 ? time.charCodeAt(at) - 48 : 0);

    if (channel === "trades" && payload.p > 0 && payload.s >= 0) {
      const window = this.windowOf(symbol, second);
      if (isDuplicate(window, payload)) return false;
      window.notional += payload.p * payload.s;
      window.volume += payload.s;
      if (timeNs >= window.closeNs) {
        window.closeNs = timeNs;
        window.close = payload.p;
      }
    } else if (channel === "quotes" && payload.bp >= 0 && payload.bs >= 0 && payload.ap >= 0 && payload.as >= 0) {
      const window = this.windowOf(symbol, second);
      if (timeNs >= window.quoteNs) {
        window.quoteNs = timeNs;
        window.quote = payload;
      }
    } else {
      return false;
    }
    if (second - TOLERANCE_SECONDS > this.firstOpenSecond) this.closeBefore(second - TOLERANCE_SECONDS);
    return true;
  }

  private windowOf(symbol: string, second: number): OpenWindow {
    let state = this.symbols.get(symbol);
    if (!state) {
      state = new SymbolState(symbol);
      this.symbols.set(symbol, state);
    }
    for (let index = state.open.length - 1; index >= 0; index--) {
      const window = state.open[index] as OpenWindow;
      if (window.second === second) return window;
    }
    const window = new OpenWindow(state, second);
    state.open.push(window);
    const windows = this.windowsBySecond.get(second);
    if (windows) windows.push(window);
    else this.windowsBySecond.set(second, [window]);
    return window;
  }

  private closeBefore(limitSecond: number): void {
    this.firstOpenSecond = limitSecond;
    const due = [...this.windowsBySecond].filter(([second]) => second < limitSecond).sort(([a], [b]) => a - b);
    for (const [second, windows] of due) {
      this.windowsBySecond.delete(second);
      this.closeSecond(second, windows);
    }
  }

  private closeSecond(second: number, windows: OpenWindow[]): void {
    for (const window of windows) {
      const { state, quote } = window;
      state.open.splice(state.open.indexOf(window), 1);
      if (!quote) continue;
      state.quote = quote.bp > 0 && quote.ap > 0 ? quote : null;
      state.quoteSecond = second;
    }
    const start = instantText(second * 1000);
    const closing = { second, start, end: instantText((second + 1) * 1000), ingestTs: instantText(this.now()) };
    const session = Date.parse(NEW_YORK_DAY.format(second * 1000));
    const traded = windows.filter(({ closeNs }) => closeNs >= 0);
    traded.sort((a, b) => (a.state.symbol < b.state.symbol ? -1 : 1));
    for (const { state, close, notional, volume } of traded) {
      state.indicators.add(second + 1, session, close, notional, volume);
      const isFresh = second + 1 - state.quoteSecond <= QUOTE_STALE_SECONDS;
      this.onSignal(signalRecord(state.symbol, closing, state.indicators, isFresh ? state.quote : null));
    }
  }
}

/** Also remembers the trade, for as long as its window is open. */
function isDuplicate(window: OpenWindow, { i: id, x: venue }: Trade): boolean {
  if (id === undefined) return false;
  for (const open of window.state.open) if (open.idsByVenue?.get(venue)?.has(id)) return true;
  window.idsByVenue ??= new Map();
  const ids = window.idsByVenue.get(venue);
  if (ids) ids.add(id);
  else window.idsByVenue.set(venue, new Set([id]));
  return false;
}
