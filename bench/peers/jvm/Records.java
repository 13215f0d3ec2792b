package peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.fasterxml.jackson.core.io.NumberOutput;
import java.time.Instant;

/** Writes bars and signals as JSON. One for each thread. */
final class Records {
  private final StringBuilder text = new StringBuilder(1024);
  private long second;
  private String ingest, start, end;

  byte[] bar(String symbol, Window window) {
    heading(symbol, window);
    put(",\"o\":", window.open).put(",\"h\":", window.high).put(",\"l\":", window.low).put(",\"c\":", window.close);
    put(",\"v\":", window.volume).put(",\"vwap\":", window.notional / window.volume);
    text.append(",\"count\":").append(window.count);
    return put(",\"version\":1,\"revision\":0,\"avg\":", window.priceSum / window.count).finish(",\"labels\":null}");
  }

  byte[] signal(String symbol, Window window, Indicators state) {
    heading(symbol, window);
    double macd = state.ema12 - state.ema26, mid = state.bollingerMid(), volatility = state.volatility();
    put(",\"macd\":{\"macd\":", macd).put(",\"signal\":", state.macdSignal).put(",\"hist\":", macd - state.macdSignal);
    put("},\"ema\":{\"ema12\":", state.ema12).put(",\"ema26\":", state.ema26).put("},\"rsi14\":", state.rsi());
    if (opens(",\"boll\":", !Double.isNaN(mid))) {
      double width = state.bollingerWidth(mid);
      put("{\"mid\":", mid).put(",\"upper\":", mid + width).put(",\"lower\":", mid - width).text.append('}');
    }
    if (opens(",\"vwap\":", state.sessionVolume > 0)) {
      put("{\"session\":", state.sessionNotional / state.sessionVolume);
      put(",\"w5m\":", state.traded.first / state.traded.second).text.append('}');
    }
    Event quote = state.quoteAsOf(window.second + 1);
    if (opens(",\"imbalance\":", quote != null)) {
      put("{\"spread\":", quote.askPrice - quote.price).put(",\"bid_px\":", quote.price).put(",\"ask_px\":", quote.askPrice);
      put(",\"bid_sz\":", quote.size).put(",\"ask_sz\":", quote.askSize).text.append('}');
    }
    if (opens(",\"vol_realized\":", !Double.isNaN(volatility))) put("{\"w60s\":", volatility).text.append('}');
    double ratio = quote == null ? Double.NaN : (quote.size - quote.askSize) / (quote.size + quote.askSize);
    put(",\"microstructure_signal_v1\":null,\"version\":1,\"revision\":0,\"imbalance_ratio\":", ratio);
    return finish(",\"indicators\":null,\"labels\":null}");
  }

  private void heading(String symbol, Window window) {
    if (window.second != second) {
      second = window.second;
      ingest = Instant.ofEpochMilli(System.currentTimeMillis()).toString();
      start = Instant.ofEpochSecond(second).toString();
      end = Instant.ofEpochSecond(second + 1).toString();
    }
    text.setLength(0);
    text.append("{\"ingest_ts\":\"").append(ingest).append("\",\"event_ts\":\"").append(end).append("\",\"symbol\":\"");
    JsonStringEncoder.getInstance().quoteAsString(symbol, text);
    text.append("\",\"seq\":").append(second).append(",\"is_final\":true,\"source\":\"ta\",");
    text.append("\"window\":{\"size\":\"PT1S\",\"step\":\"PT1S\",\"start\":\"").append(start);
    text.append("\",\"end\":\"").append(end).append("\"}");
  }

  private boolean opens(String name, boolean isPresent) {
    text.append(name).append(isPresent ? "" : "null");
    return isPresent;
  }

  /** Jackson's printer is several times faster than that of Java 17. */
  private Records put(String name, double value) {
    text.append(name).append(Double.isFinite(value) ? NumberOutput.toString(value, true) : "null");
    return this;
  }

  private byte[] finish(String tail) {
    return text.append(tail).toString().getBytes(UTF_8);
  }
}
