// Columns to columns in careful JavaScript: flat typed arrays, no BigInt and no object per event or per window.
// It has the default settings only, and counts what is bad or behind the watermark.
import type { EventColumns } from "../../host/index.js";
import {
  addTrade,
  CELLS,
  CLOSE,
  COUNT,
  NOTIONAL,
  putBar,
  putIndicators,
  putQuote,
  QUOTE,
  QUOTE_NS,
  RESULT_NAMES,
  type Results,
  VOLUME,
} from "./plain-cells.js";
import { Indicators } from "./plain-indicators.js";

const TOLERANCE_SECONDS = 2;
const QUOTE_STALE_SECONDS = 2;
/** A power of two above the number of seconds that are open at once. */
const SLOTS = 4;
const NEW_YORK_DAY = new Intl.DateTimeFormat("en-CA", { timeZone: "America/New_York" });

export type TapeColumns = Required<Omit<EventColumns, "id">>;

export class PlainColumns {
  dropped = 0;
  private firstOpenSecond = 0;
  private readonly windows: Float64Array;
  private readonly idsByName: number[];
  private readonly states;
  private readonly out: Results & { symbol: string[] };

  /** Times are kept as nanoseconds from `baseSecond`, which a double holds exactly for a hundred days. */
  constructor(
    symbols: readonly string[],
    private readonly baseSecond: number,
    private readonly onResults: (results: Results) => void,
  ) {
    this.windows = new Float64Array(symbols.length * SLOTS * CELLS);
    this.states = symbols.map((symbol) => ({ symbol, indicators: new Indicators(), quote: new Float64Array(5) }));
    this.idsByName = symbols.toSorted().map((symbol) => symbols.indexOf(symbol));
    const columns = Object.fromEntries(RESULT_NAMES.map((name) => [name, new Float64Array(symbols.length)]));
    this.out = { ...columns, length: 0, symbol: [...symbols] } as Results & { symbol: string[] };
  }

  write({ kind, symbolId, timeNs, price, size, bidPrice, bidSize, askPrice, askSize }: TapeColumns): void {
    const { windows } = this;
    const symbols = this.states.length;
    const halves = new Uint32Array(timeNs.buffer, timeNs.byteOffset, 2 * timeNs.length);
    const baseNs = BigInt(this.baseSecond) * 1_000_000_000n;
    const baseHigh = Number(baseNs >> 32n);
    // One less, so that every time is above 0, which marks a window without a quote.
    const baseLow = Number(baseNs & 0xffffffffn) - 1;
    for (let row = 0; row < kind.length; row++) {
      const ns = ((halves[2 * row + 1] as number) - baseHigh) * 2 ** 32 + ((halves[2 * row] as number) - baseLow);
      const second = Math.floor((ns - 1) / 1e9);
      const id = symbolId[row] as number;
      if (second < this.firstOpenSecond || id >= symbols) {
        this.dropped++;
        continue;
      }
      while (second - TOLERANCE_SECONDS > this.firstOpenSecond) this.closeOldest();
      const at = ((second & (SLOTS - 1)) * symbols + id) * CELLS;
      if (kind[row] === 0) {
        const p = price[row] as number;
        const s = size[row] as number;
        if (p > 0 && s >= 0) addTrade(windows, at, ns, p, s);
        else this.dropped++;
        continue;
      }
      const bp = bidPrice[row] as number;
      const bs = bidSize[row] as number;
      const ap = askPrice[row] as number;
      const as = askSize[row] as number;
      if (!(bp >= 0 && bs >= 0 && ap >= 0 && as >= 0)) this.dropped++;
      else if (ns >= (windows[at + QUOTE_NS] as number)) {
        windows[at + QUOTE_NS] = ns;
        windows[at + QUOTE] = bp;
        windows[at + QUOTE + 1] = bs;
        windows[at + QUOTE + 2] = ap;
        windows[at + QUOTE + 3] = as;
      }
    }
  }

  end(): void {
    for (let slot = 0; slot < SLOTS; slot++) this.closeOldest();
  }

  private closeOldest(): void {
    const { windows, out, states } = this;
    const first = (this.firstOpenSecond & (SLOTS - 1)) * states.length * CELLS;
    const second = this.baseSecond + this.firstOpenSecond++;
    const session = sessionOf(second);
    let row = 0;
    for (const id of this.idsByName) {
      const at = first + id * CELLS;
      const { symbol, indicators, quote } = states[id] as (typeof states)[number];
      if (windows[at + QUOTE_NS] !== 0) {
        for (let cell = 0; cell < 4; cell++) quote[cell] = windows[at + QUOTE + cell] as number;
        quote[4] = second;
      }
      if (windows[at + COUNT] === 0) continue;
      const volume = windows[at + VOLUME] as number;
      indicators.add(second + 1, session, windows[at + CLOSE] as number, windows[at + NOTIONAL] as number, volume);
      out.symbol[row] = symbol;
      out.startMs[row] = second * 1000;
      putBar(out, row, windows, at);
      putIndicators(out, row, indicators);
      putQuote(out, row++, quote, second + 1 - (quote[4] as number) <= QUOTE_STALE_SECONDS);
    }
    windows.fill(0, first, first + states.length * CELLS);
    out.length = row;
    if (row > 0) this.onResults(out);
  }
}

let knownHour = 0;
let knownSession = 0;

/** New York's day changes only on the hour. */
function sessionOf(second: number): number {
  const hour = Math.floor(second / 3600);
  if (hour !== knownHour) [knownHour, knownSession] = [hour, Date.parse(NEW_YORK_DAY.format(second * 1000))];
  return knownSession;
}
