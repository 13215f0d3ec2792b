package peers;

/** One second of one symbol: its bar, its last quote and the ids of its trades. Public fields make it a POJO to Flink. */
public final class Window {
  public long second;
  public double open, high, low = Double.POSITIVE_INFINITY, close, notional, volume, priceSum;
  public long openNs = Long.MAX_VALUE, closeNs;
  public int count;
  public Event quote;
  /** Open addressing, at most half full: a HashSet would box every id. */
  public long[] tradeKeys;

  void add(Event event) {
    if (!event.isTrade) {
      if (quote == null) quote = new Event();
      if (event.timeNs >= quote.timeNs) quote.copyQuote(event);
      return;
    }
    if (event.tradeKey != 0 && !remember(event.tradeKey)) return;
    if (event.timeNs < openNs) {
      openNs = event.timeNs;
      open = event.price;
    }
    if (event.timeNs >= closeNs) {
      closeNs = event.timeNs;
      close = event.price;
    }
    high = Math.max(high, event.price);
    low = Math.min(low, event.price);
    notional += event.price * event.size;
    volume += event.size;
    priceSum += event.price;
    count++;
  }

  private boolean remember(long key) {
    if (tradeKeys == null) tradeKeys = new long[8];
    if (2 * count >= tradeKeys.length) {
      long[] larger = new long[2 * tradeKeys.length];
      for (long known : tradeKeys) if (known != 0) insert(larger, known);
      tradeKeys = larger;
    }
    return insert(tradeKeys, key);
  }

  private static boolean insert(long[] keys, long key) {
    int mask = keys.length - 1;
    int at = (int) (key * 0x9E3779B97F4A7C15L >>> 40) & mask;
    for (; keys[at] != 0; at = (at + 1) & mask) if (keys[at] == key) return false;
    keys[at] = key;
    return true;
  }
}
