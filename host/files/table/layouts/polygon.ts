// Polygon's flat files. Times are nanoseconds.
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../time.js";
import {
  cellAt,
  columnsNamed,
  hasColumns,
  type Layout,
  type LayoutMapping,
  OHLCV,
  type Sample,
  voidTrades,
  WITHOUT_SIZES,
} from "./layout.js";

/** Midnight in UTC, and in New York in summer and in winter, as times of the UTC day. */
const MIDNIGHTS_MS = [0, 4 * HOUR_MS, 5 * HOUR_MS];

/** A day's file has one bar for each symbol, so no spacing tells their size. */
function aggregateSizeMs({ name, header, rows }: Sample): number | undefined {
  if (name.includes("minute_aggs")) return MINUTE_MS;
  if (name.includes("day_aggs")) return DAY_MS;
  const startsMs = new Set(rows.map((row) => Number(cellAt(row, header.indexOf("window_start")).slice(0, -6))));
  const [startMs = 0] = startsMs;
  return startsMs.size === 1 && startMs > 0 && MIDNIGHTS_MS.includes(startMs % DAY_MS) ? DAY_MS : undefined;
}

function aggregates(sample: Sample): LayoutMapping {
  const barSize = aggregateSizeMs(sample);
  const names = { symbol: "ticker", time: "window_start", ...OHLCV, vwap: "vwap", trade_count: "transactions" };
  const columns = columnsNamed(sample.header, names);
  return { layout: "Polygon aggregates", kind: "bars", columns, ...(barSize && { barSize }) };
}

function trades({ header }: Sample, time: string): LayoutMapping {
  const correction = header.indexOf("correction");
  // The trades get no id: one exchange code covers several reporting facilities, whose ids overlap.
  const names = {
    symbol: "ticker",
    time,
    price: "price",
    size: "size",
    exchange: "exchange",
    conditions: "conditions",
  };
  const mapping: LayoutMapping = { layout: "Polygon trades", kind: "trades", columns: columnsNamed(header, names) };
  if (correction < 0) return mapping;
  return { ...mapping, filters: [voidTrades(correction)] };
}

function quotes({ header }: Sample, time: string): LayoutMapping {
  const sides = { bid: "bid_price", bid_size: "bid_size", ask: "ask_price", ask_size: "ask_size" };
  const columns = columnsNamed(header, { symbol: "ticker", time, ...sides });
  const mapping: LayoutMapping = { layout: "Polygon quotes", kind: "quotes", columns };
  if (header.includes("bid_size") || header.includes("ask_size")) return mapping;
  // Currency quotes have no sizes.
  return { ...mapping, ...WITHOUT_SIZES };
}

export const polygon: Layout = (sample) => {
  const { header } = sample;
  if (hasColumns(header, "window_start open high low close transactions")) return aggregates(sample);
  // The consolidated tape's time is in order and is shared by trades and quotes. Crypto and currencies have none.
  const time = ["sip_timestamp", "participant_timestamp"].find((name) => header.includes(name));
  if (time === undefined) return undefined;
  if (hasColumns(header, "price size")) return trades(sample, time);
  return hasColumns(header, "bid_price ask_price") ? quotes(sample, time) : undefined;
};
