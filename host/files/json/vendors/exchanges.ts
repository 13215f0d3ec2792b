// The REST replies and WebSocket messages of crypto exchanges.
import { MINUTE_MS } from "../../../time.js";
import { barOfRow, FORMING, listOf, objectOf, objectsOf, sizeOf, type Vendor } from "./vendor.js";

/** A capture that has trades or quotes too is read for those, by the core. */
export const binanceKlines: Vendor = {
  name: "Binance klines",
  isIn: (head) => /"e"\s*:\s*"kline"/.test(head) && !/"e"\s*:\s*"(trade|aggTrade|bookTicker)"/.test(head),
  translate(message) {
    const { e, k } = objectOf(message.data ?? message);
    const { s, t, o, h, l, c, v, n, x, i } = objectOf(k);
    if (e !== "kline") return undefined;
    return { items: [x === false ? FORMING : { ...barOfRow(s, [t, o, h, l, c], v), count: n }], barSize: sizeOf(i) };
  },
};

/** A list of its trades is a table like any other. */
export const coinbase: Vendor = {
  name: "Coinbase",
  isIn: (head) =>
    !/^\s*(\[|\{\s*$)/m.test(head) &&
    /"product_id"/.test(head) &&
    /"type"\s*:\s*"((last_)?match|ticker)"|"channel"\s*:\s*"market_trades"/.test(head),
  translate(message) {
    const { channel, events } = message;
    // A ticker tells of a trade too. Its id makes it a duplicate where the match is there as well.
    const trades =
      channel === "market_trades"
        ? objectsOf(events).flatMap(({ trades }) => objectsOf(trades))
        : "trade_id" in message && "price" in message
          ? [message]
          : [];
    const items = trades.map(({ product_id, time, price, size, last_size, trade_id }) => ({
      symbol: product_id,
      time,
      price,
      size: size ?? last_size,
      id: trade_id,
    }));
    return items.length === 0 ? undefined : { items };
  },
};

export const kraken: Vendor = {
  name: "Kraken",
  isIn: (head) => /"error"\s*:\s*\[\s*\]\s*,\s*"result"|"channel"\s*:\s*"(trade|ohlc)"\s*,\s*"type"/.test(head),
  translate({ channel, data, result }) {
    if (channel === "trade") {
      return {
        items: objectsOf(data).map(({ symbol, timestamp, price, qty, trade_id }) => ({
          symbol,
          time: timestamp,
          price,
          size: qty,
          id: trade_id,
        })),
      };
    }
    if (channel === "ohlc") {
      const bars = objectsOf(data);
      const items = bars.map(({ symbol, interval_begin, open, high, low, close, volume, vwap, trades }) => ({
        ...barOfRow(symbol, [interval_begin, open, high, low, close], volume),
        vwap,
        count: trades,
      }));
      return { items, barSize: sizeOf(`${bars[0]?.interval}m`) };
    }
    const rows = Object.entries(objectOf(result)).flatMap(([symbol, list]) =>
      listOf(list).map((row) => [symbol, listOf(row)] as const),
    );
    const items = rows.map(([symbol, row]) =>
      row.length === 8
        ? { ...barOfRow(symbol, row, row[6]), vwap: Number(row[6]) > 0 ? row[5] : undefined, count: row[7] }
        : { symbol, time: row[2], price: row[0], size: row[1], id: row[6] },
    );
    return channel === undefined && items.length > 0 ? { items } : undefined;
  },
};

export const okx: Vendor = {
  name: "OKX",
  isIn: (head) => /"arg"\s*:\s*\{\s*"(channel|instId)"|"code"\s*:\s*"0"\s*,\s*"(msg|data)"/.test(head),
  translate({ arg, data }) {
    const { channel = "", instId: symbol } = objectOf(arg);
    if (!/^(trades(-all)?|candle.*|)$/.test(`${channel}`) || listOf(data).length === 0) return undefined;
    const items = listOf(data).map((row) => {
      if (Array.isArray(row))
        return row.length === 9 && row[8] === "0" ? FORMING : barOfRow(symbol, row, row.length > 6 ? row[5] : 0);
      const { instId, ts, px, sz, tradeId } = objectOf(row);
      return { symbol: instId, time: ts, price: px, size: sz, id: tradeId };
    });
    return { items, barSize: sizeOf(`${channel}`.replace("candle", "")) };
  },
};

export const bybit: Vendor = {
  name: "Bybit",
  isIn: (head) => /"topic"\s*:\s*"(publicTrade|kline)\.|"retCode"\s*:\s*0/.test(head),
  translate({ topic, data, result }) {
    const [kind, interval, symbol] = `${topic}`.split(".");
    if (kind === "publicTrade")
      return { items: objectsOf(data).map(({ s, T, p, v, i }) => ({ symbol: s, time: T, price: p, size: v, id: i })) };
    if (kind === "kline") {
      const items = objectsOf(data).map(({ start, open, high, low, close, volume, confirm }) =>
        confirm === false ? FORMING : barOfRow(symbol, [start, open, high, low, close], volume),
      );
      return { items, barSize: Number(interval) * MINUTE_MS || sizeOf(`1${interval}`) };
    }
    const reply = objectOf(result);
    const items = listOf(reply.list).map((row) => {
      const { symbol, time, price, size, execId } = objectOf(row);
      return Array.isArray(row) ? barOfRow(reply.symbol, row, row[5]) : { symbol, time, price, size, id: execId };
    });
    return items.length === 0 ? undefined : { items };
  },
};
