// One symbol's indicators for the plain Node peer, at the default settings, in constant time per bar.

const BOLLINGER_BARS = 20;
const RSI_BARS = 14;

/** Two running sums over the bars that ended in the last so many seconds. */
class TrailingSums {
  first = 0;
  second = 0;
  count = 0;
  private oldest = 0;
  /** A ring of end, first and second. A second has at most one bar. */
  private readonly entries: Float64Array;

  constructor(private readonly seconds: number) {
    this.entries = new Float64Array(3 * seconds);
  }

  add(end: number, first: number, second: number): void {
    const { entries, seconds } = this;
    while (this.count > 0 && (entries[3 * this.oldest] as number) <= end - seconds) {
      this.first -= entries[3 * this.oldest + 1] as number;
      this.second -= entries[3 * this.oldest + 2] as number;
      this.oldest = (this.oldest + 1) % seconds;
      this.count--;
    }
    const at = 3 * ((this.oldest + this.count++) % seconds);
    entries[at] = end;
    entries[at + 1] = first;
    entries[at + 2] = second;
    this.first += first;
    this.second += second;
  }
}

export class Indicators {
  ema12 = 0;
  ema26 = 0;
  macdSignal = 0;
  private bars = 0;
  private lastClose = 0;
  private gain = 0;
  private loss = 0;
  private session = 0;
  private sessionNotional = 0;
  private sessionVolume = 0;
  private readonly closes = new Float64Array(BOLLINGER_BARS);
  private readonly traded = new TrailingSums(300);
  private readonly returns = new TrailingSums(60);

  add(endSecond: number, session: number, close: number, notional: number, volume: number): void {
    if (this.bars === 0) {
      this.ema12 = close;
      this.ema26 = close;
    } else {
      this.ema12 += (close - this.ema12) * (2 / 13);
      this.ema26 += (close - this.ema26) * (2 / 27);
      this.macdSignal += (this.ema12 - this.ema26 - this.macdSignal) * (2 / 10);
      const change = close - this.lastClose;
      const weight = 1 / Math.min(this.bars, RSI_BARS);
      this.gain += (Math.max(change, 0) - this.gain) * weight;
      this.loss += (Math.max(-change, 0) - this.loss) * weight;
      const logReturn = Math.log(close / this.lastClose);
      this.returns.add(endSecond, logReturn, logReturn * logReturn);
    }
    if (session !== this.session) {
      this.session = session;
      this.sessionNotional = 0;
      this.sessionVolume = 0;
    }
    this.sessionNotional += notional;
    this.sessionVolume += volume;
    this.traded.add(endSecond, notional, volume);
    this.closes[this.bars++ % BOLLINGER_BARS] = close;
    this.lastClose = close;
  }

  rsi() {
    if (this.bars <= RSI_BARS) return null;
    return this.gain + this.loss === 0 ? 50 : (100 * this.gain) / (this.gain + this.loss);
  }

  /** Two passes over twenty values: running sums of squared prices would lose the digits that matter. */
  bollinger() {
    if (this.bars < BOLLINGER_BARS) return null;
    let sum = 0;
    for (let index = 0; index < BOLLINGER_BARS; index++) sum += this.closes[index] as number;
    const mid = sum / BOLLINGER_BARS;
    let squares = 0;
    for (let index = 0; index < BOLLINGER_BARS; index++) {
      const distance = (this.closes[index] as number) - mid;
      squares += distance * distance;
    }
    const width = 2 * Math.sqrt(squares / BOLLINGER_BARS);
    return { mid, upper: mid + width, lower: mid - width };
  }

  vwap() {
    if (this.sessionVolume === 0) return null;
    const { first: notional, second: volume } = this.traded;
    return { session: this.sessionNotional / this.sessionVolume, w5m: volume > 0 ? notional / volume : null };
  }

  volatility() {
    const { first: sum, second: squares, count } = this.returns;
    if (count < 2) return null;
    const mean = sum / count;
    return { w60s: Math.sqrt(Math.max(squares / count - mean * mean, 0)) };
  }
}
