// QuantConnect's Lean. A file within a day counts milliseconds from midnight, and has its date in its name.
import {
  cellAt,
  headerlessWidth,
  type Layout,
  type LayoutMapping,
  namedSymbol,
  ohlcFrom,
  type Sample,
  WITHOUT_SIZES,
} from "./layout.js";

const DAY_NAME = /^(\d{4})(\d\d)(\d\d)_([\w.-]+?)_((?:tick|second|minute)_(?:trade|quote)|(?:trade|quote)_tick)\.csv/i;
const OTHER_ASSETS = /(^|[\\/])(forex|crypto|cryptofuture|cfd|future|index)[\\/]/;

/** Equities are in ten-thousandths of a dollar. */
function marketOf({ name, rows }: Sample): LayoutMapping {
  if (/[\\/]fxcm[\\/]/.test(name)) return { zone: "Etc/GMT+5" };
  const isScaled = !OTHER_ASSETS.test(name) && rows.every((row) => /^(0|\d{4,})$/.test(cellAt(row, 1)));
  return isScaled ? { zone: "America/New_York", priceScale: 0.0001 } : {};
}

function barsOf(width: number): LayoutMapping | undefined {
  const columns = { time: 0, ...ohlcFrom(1) };
  if (width === 6) return { kind: "bars", columns: { ...columns, volume: 5 } };
  return width === 11 ? { kind: "bars", columns, notes: ["the bid's bars"] } : undefined;
}

function ticksOf(isTrade: boolean, width: number): LayoutMapping {
  if (isTrade) return { kind: "trades", columns: { time: 0, price: 1, size: 2, ...(width > 4 && { exchange: 3 }) } };
  if (width === 3) return { kind: "quotes", columns: { time: 0, bid: 1, ask: 2 }, ...WITHOUT_SIZES };
  return { kind: "quotes", columns: { time: 0, bid: 1, bid_size: 2, ask: 3, ask_size: 4 }, carriesSides: true };
}

export const lean: Layout = (sample) => {
  const [, year, month, day, symbol = "", type = ""] = DAY_NAME.exec(sample.fileName) ?? [];
  const width = headerlessWidth(sample, year ? /^\d{1,8}(\.\d+)?$/ : /^\d{8} \d\d:00$/);
  if (width === 0) return undefined;
  const rows = /tick/i.test(type) ? ticksOf(/trade/i.test(type), width) : barsOf(width);
  const market = marketOf(sample);
  // Hours and days have no name of their own, so only whole ten-thousandths or the folder tell them.
  if (year === undefined)
    return rows && (market.priceScale || OTHER_ASSETS.test(sample.name))
      ? { layout: "Lean", ...rows, ...market }
      : undefined;
  const constants = { ...rows?.constants, date: `${year}-${month}-${day}` };
  return (
    rows && {
      layout: "Lean",
      ...rows,
      ...market,
      ...namedSymbol(sample, symbol.toUpperCase()),
      constants,
      timeUnit: "ms",
    }
  );
};
