package peers;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.StreamReadFeature;
import java.io.IOException;
import java.time.DateTimeException;
import java.time.LocalDate;

/** Streams through an envelope without a tree, and stops once it has the payload and its heading. */
final class EnvelopeParser {
  private static final JsonFactory JSON = JsonFactory.builder().enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER).build();

  /** Null for anything that is no valid trade or quote. */
  static Event parse(byte[] bytes) {
    Event event = new Event();
    boolean hasChannel = false, hasPayload = false;
    try (JsonParser json = JSON.createParser(bytes)) {
      json.nextToken();
      for (String name; (name = json.nextFieldName()) != null; ) {
        json.nextToken();
        switch (name) {
          case "symbol" -> event.symbol = json.getText();
          case "channel" -> {
            String channel = json.getText();
            event.isTrade = channel.equals("trades");
            hasChannel = event.isTrade || channel.equals("quotes");
          }
          case "payload" -> {
            readPayload(json, event);
            hasPayload = true;
          }
          default -> json.skipChildren();
        }
        if (hasChannel && hasPayload && event.symbol != null) return isValid(event) ? event : null;
      }
      return null;
    } catch (IOException | DateTimeException error) {
      return null;
    }
  }

  private static boolean isValid(Event event) {
    if (event.timeNs <= 0 || event.size < 0) return false;
    return event.isTrade ? event.price > 0 : event.price >= 0 && event.askPrice >= 0 && event.askSize >= 0;
  }

  private static void readPayload(JsonParser json, Event event) throws IOException {
    long id = -1;
    int venue = 1;
    for (String name; (name = json.nextFieldName()) != null; ) {
      json.nextToken();
      switch (name) {
        case "p", "bp" -> event.price = json.getDoubleValue();
        case "s", "bs" -> event.size = json.getDoubleValue();
        case "ap" -> event.askPrice = json.getDoubleValue();
        case "as" -> event.askSize = json.getDoubleValue();
        case "i" -> id = json.getLongValue();
        case "x" -> venue = json.getTextCharacters()[json.getTextOffset()];
        case "t" -> event.timeNs = timeNs(json.getTextCharacters(), json.getTextOffset(), json.getTextLength());
        default -> json.skipChildren();
      }
    }
    if (id >= 0) event.tradeKey = id << 8 | venue;
  }

  /** RFC 3339 in UTC. Instant.parse would cost more than the rest of the envelope. */
  private static long timeNs(char[] text, int at, int length) {
    if (length < 20) return 0;
    long day = LocalDate.of(100 * pair(text, at) + pair(text, at + 2), pair(text, at + 5), pair(text, at + 8)).toEpochDay();
    long time = 86_400 * day + 3600 * pair(text, at + 11) + 60 * pair(text, at + 14) + pair(text, at + 17);
    for (int digit = 20; digit < 29; digit++) time = 10 * time + (digit < length - 1 ? text[at + digit] - '0' : 0);
    return time;
  }

  private static int pair(char[] text, int at) {
    return 10 * (text[at] - '0') + text[at + 1] - '0';
  }
}
