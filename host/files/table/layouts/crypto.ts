// Files of freqtrade, Kraken and OKX that neither their headings nor their values explain in full.
import { MINUTE_MS } from "../../../time.js";
import { headerlessWidth, type Layout, namedSymbol, ohlcFrom } from "./layout.js";

const FREQTRADE_NAME =
  /^([A-Z\d]+)_([A-Z]+)(?:_([A-Z]+))?-(trades|\d+(?:[smhdw]|Mo))(?:-futures|-mark)?\.(json|feather)/;

export const freqtrade: Layout = (sample) => {
  const [, base, quote, settlement, period] = FREQTRADE_NAME.exec(sample.fileName) ?? [];
  if (base === undefined) return undefined;
  const about = {
    layout: "freqtrade",
    ...namedSymbol(sample, `${base}/${quote}${settlement ? `:${settlement}` : ""}`),
  };
  const width = headerlessWidth(sample, /^\d{13}$/);
  if (width === 6) return { ...about, kind: "bars", columns: { time: 0, ...ohlcFrom(1), volume: 5 } };
  if (width === 7 && period === "trades")
    return { ...about, kind: "trades", columns: { time: 0, id: 1, price: 4, size: 5 } };
  return sample.fileName.includes(".feather") ? about : undefined;
};

/** A thin market leaves out so many bars that the name is a better guide to their size. */
export const kraken: Layout = (sample) => {
  const [, symbol, minutes] = /^([A-Z\d]+)_(1|5|15|30|60|240|720|1440)\.csv/.exec(sample.fileName) ?? [];
  if (symbol === undefined || headerlessWidth(sample, /^\d{10}$/) !== 7) return undefined;
  const columns = { time: 0, ...ohlcFrom(1), volume: 5, trade_count: 6 };
  return {
    layout: "Kraken",
    kind: "bars",
    columns,
    barSize: Number(minutes) * MINUTE_MS,
    ...namedSymbol(sample, symbol),
  };
};

/** Its older files follow each heading with the Chinese one. */
export const okx: Layout = (sample) => {
  if (sample.header.map((name) => name.split("/")[0]).join() !== "trade_id,side,size,price,created_time")
    return undefined;
  const [, symbol] = /^([A-Z\d-]+)-trades-/.exec(sample.fileName) ?? [];
  return {
    layout: "OKX",
    kind: "trades",
    columns: { id: 0, size: 2, price: 3, time: 4 },
    ...namedSymbol(sample, symbol),
  };
};
