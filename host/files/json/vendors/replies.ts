// The replies of Yahoo's chart API, Alpha Vantage, and Polygon's grouped bars.
import { zoneNamed } from "../../../engine/zones.js";
import { timeZone } from "../../../settings/value-types.js";
import { DAY_MS, SECOND_MS } from "../../../time.js";
import { barOfRow, listOf, objectOf, objectsOf, sizeOf, type Vendor } from "./vendor.js";

/** A bar of a day or more goes by its date on the exchange, wherever in that day it is stamped. */
function dateOf(timeMs: number, zone: string): string | number {
  if (!(Math.abs(timeMs) < 8e12)) return timeMs;
  return new Date(timeMs + zoneNamed(zone).offsetMs(timeMs)).toISOString().slice(0, 10);
}

export const yahooChart: Vendor = {
  name: "Yahoo chart",
  isIn: (head) => /^\s*\{\s*"chart"\s*:\s*\{\s*"(result|error)"/m.test(head),
  translate({ chart }) {
    const [{ meta, timestamp, indicators } = {}] = objectsOf(objectOf(chart).result);
    const { symbol, dataGranularity, exchangeTimezoneName } = objectOf(meta);
    const [quote = {}] = objectsOf(objectOf(indicators).quote);
    const [barSize, zone] = [sizeOf(dataGranularity), timeZone.parse(`${exchangeTimezoneName}`)];
    const items = listOf(timestamp).map((seconds, at) => {
      const [open, high, low, close, volume] = ["open", "high", "low", "close", "volume"].map(
        (field) => listOf(quote[field])[at],
      );
      // The last row may be the price of the moment, which only its own time shows.
      const isDated =
        zone !== undefined &&
        (barSize === DAY_MS || (typeof barSize === "string" && at < listOf(timestamp).length - 1));
      const time = isDated ? dateOf(Number(seconds) * SECOND_MS, zone) : seconds;
      return close === null ? "they have no prices" : barOfRow(symbol, [time, open, high, low, close], volume);
    });
    return items.length === 0 ? undefined : { items, barSize, zone: "UTC" };
  },
};

export const alphaVantage: Vendor = {
  name: "Alpha Vantage",
  isIn: (head) => /^\s*\{\s*"Meta Data"\s*:/m.test(head),
  translate(message) {
    // Keys are numbered, as in "4. close", or "4a. close (EUR)" before the same in dollars.
    const unnumbered = (value: unknown) =>
      Object.fromEntries(
        Object.entries(objectOf(value))
          .map(([key, each]) => [key.replace(/^\w+[.:] | \(.*/g, "").toLowerCase(), each])
          .reverse(),
      );
    const meta = unnumbered(message["Meta Data"]);
    const [title = "", series] = Object.entries(message).find(([key]) => key.includes("Time Series")) ?? [];
    const pair = [meta["from symbol"] ?? meta["digital currency code"], meta["to symbol"] ?? meta["market code"]];
    const symbol = meta.symbol ?? (pair.every(Boolean) ? pair.join("/") : undefined);
    const items = Object.entries(objectOf(series)).map(([time, values]) => {
      const { open, high, low, close, volume } = unnumbered(values);
      return barOfRow(symbol, [time, open, high, low, close], volume);
    });
    const named = /Weekly/.test(title) ? "1w" : /Monthly/.test(title) ? "1mo" : undefined;
    const barSize = named ?? (/Daily/.test(title) ? DAY_MS : sizeOf(/\d+min/.exec(title)?.[0]));
    const zone = named || barSize === DAY_MS ? "UTC" : timeZone.parse(`${meta["time zone"]}`);
    // A week or a month has the date of its last day of trading.
    return items.length === 0 ? undefined : { items, barSize, zone, barTime: named && "end" };
  },
};

/** Each bar is stamped with the end of its day. */
export const polygonGrouped: Vendor = {
  name: "Polygon grouped bars",
  isIn: (head) => /"results"\s*:\s*\[\s*\{[^{}]*"T"\s*:\s*"[A-Z][^{}]*\}/.test(head) && /"o"\s*:/.test(head),
  translate({ results }) {
    const items = objectsOf(results).map(({ T, t, o, h, l, c, v, vw, n }) => ({
      ...barOfRow(T, [dateOf(Number(t), "UTC"), o, h, l, c], v),
      vwap: vw,
      count: n,
    }));
    return items.length === 0 ? undefined : { items, barSize: DAY_MS, zone: "UTC" };
  },
};
