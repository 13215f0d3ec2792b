package peers;

/** A trade or a quote. Its public fields let Flink use its POJO serializer. */
public final class Event {
  public String symbol;
  public boolean isTrade;
  public long timeNs;
  /** The trade's id and its one-letter venue; 0 without an id. */
  public long tradeKey;
  /** Of the trade, or of the bid. */
  public double price, size;
  public double askPrice, askSize;

  /** Flink may reuse the object that it hands over. */
  void copyQuote(Event other) {
    timeNs = other.timeNs;
    price = other.price;
    size = other.size;
    askPrice = other.askPrice;
    askSize = other.askSize;
  }

  long second() {
    return timeNs / 1_000_000_000L;
  }

  long timeMs() {
    return timeNs / 1_000_000L;
  }
}
