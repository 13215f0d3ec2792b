package peers;

import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;

/** What a symbol keeps from one closed window to the next, at the default settings. NaN stands for null. */
public final class Indicators {
  private static final int BOLLINGER_BARS = 20, RSI_BARS = 14, QUOTE_STALE_SECONDS = 2;
  private static final ZoneId NEW_YORK = ZoneId.of("America/New_York");

  /** Two running sums over the bars that ended in the last so many seconds, with a ring of end, first and second. */
  public static final class TrailingSums {
    public double first, second;
    public int count, oldest;
    public double[] entries;

    static TrailingSums over(int seconds) {
      TrailingSums sums = new TrailingSums();
      sums.entries = new double[3 * seconds];
      return sums;
    }

    void add(long end, double firstValue, double secondValue) {
      int seconds = entries.length / 3;
      for (; count > 0 && entries[3 * oldest] <= end - seconds; count--) {
        first -= entries[3 * oldest + 1];
        second -= entries[3 * oldest + 2];
        oldest = (oldest + 1) % seconds;
      }
      int at = 3 * ((oldest + count++) % seconds);
      entries[at] = end;
      entries[at + 1] = firstValue;
      entries[at + 2] = secondValue;
      first += firstValue;
      second += secondValue;
    }
  }

  public double ema12, ema26, macdSignal, sessionNotional, sessionVolume;
  public TrailingSums traded = TrailingSums.over(300);
  public TrailingSums returns = TrailingSums.over(60);
  public double[] closes = new double[BOLLINGER_BARS];
  public double lastClose, gain, loss;
  public long bars, sessionEndSecond;
  public Event quote;

  void add(Window window) {
    if (window.quote != null) quote = window.quote.price > 0 && window.quote.askPrice > 0 ? window.quote : null;
    if (window.count == 0) return;
    double close = window.close;
    if (bars == 0) {
      ema12 = ema26 = close;
    } else {
      ema12 += (close - ema12) * (2.0 / 13);
      ema26 += (close - ema26) * (2.0 / 27);
      macdSignal += (ema12 - ema26 - macdSignal) * (2.0 / 10);
      double change = close - lastClose, weight = 1.0 / Math.min(bars, RSI_BARS);
      gain += (Math.max(change, 0) - gain) * weight;
      loss += (Math.max(-change, 0) - loss) * weight;
      double logReturn = Math.log(close / lastClose);
      returns.add(window.second + 1, logReturn, logReturn * logReturn);
    }
    if (window.second >= sessionEndSecond) {
      LocalDate day = LocalDate.ofInstant(Instant.ofEpochSecond(window.second), NEW_YORK);
      sessionEndSecond = day.plusDays(1).atStartOfDay(NEW_YORK).toEpochSecond();
      sessionNotional = sessionVolume = 0;
    }
    sessionNotional += window.notional;
    sessionVolume += window.volume;
    traded.add(window.second + 1, window.notional, window.volume);
    closes[(int) (bars++ % BOLLINGER_BARS)] = close;
    lastClose = close;
  }

  Event quoteAsOf(long endSecond) {
    return quote != null && endSecond - quote.second() <= QUOTE_STALE_SECONDS ? quote : null;
  }

  double rsi() {
    if (bars <= RSI_BARS) return Double.NaN;
    return gain + loss == 0 ? 50 : 100 * gain / (gain + loss);
  }

  double bollingerMid() {
    if (bars < BOLLINGER_BARS) return Double.NaN;
    double sum = 0;
    for (double close : closes) sum += close;
    return sum / BOLLINGER_BARS;
  }

  double bollingerWidth(double mid) {
    double squares = 0;
    for (double close : closes) squares += (close - mid) * (close - mid);
    return 2 * Math.sqrt(squares / BOLLINGER_BARS);
  }

  double volatility() {
    if (returns.count < 2) return Double.NaN;
    double mean = returns.first / returns.count;
    return Math.sqrt(Math.max(returns.second / returns.count - mean * mean, 0));
  }
}
