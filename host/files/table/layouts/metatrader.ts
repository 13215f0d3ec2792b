// MetaTrader's exports. Their times are the broker's, whose zone no file states.
import {
  cellAt,
  columnsNamed,
  hasColumns,
  headerlessWidth,
  type Layout,
  ohlcFrom,
  type Row,
  WITHOUT_SIZES,
} from "./layout.js";

const ZONE_NOTE = "times are the broker's: give its --tz";

export const metaTrader: Layout = (sample) => {
  const { header, rows, chosenKind } = sample;
  if (headerlessWidth(sample, /^\d{4}\.\d\d\.\d\d$/) === 7 && cellAt(rows[0], 1).includes(":")) {
    const columns = { date: 0, time: 1, ...ohlcFrom(2), volume: 6 };
    return { layout: "MetaTrader 4", kind: "bars", columns, notes: [ZONE_NOTE] };
  }
  if (hasColumns(header, "<date> <close> <tickvol> <spread>")) return { layout: "MetaTrader 5", notes: [ZONE_NOTE] };
  if (!hasColumns(header, "<date> <time> <bid> <ask> <last> <volume>")) return undefined;

  const columnsOf = (names: object) => columnsNamed(header, { date: "<date>", time: "<time>", ...names });
  const has = (cells: Row, name: string) => /[1-9]/.test(cellAt(cells, header.indexOf(name)));
  const isTrade = (cells: Row) => has(cells, "<last>") && has(cells, "<volume>");
  const layout = "MetaTrader 5 ticks";
  if (chosenKind ? chosenKind === "trades" : rows.some(isTrade)) {
    const filters = [
      { reason: "they are quotes; --columns bid=3 reads those", isIgnored: (cells: Row) => !isTrade(cells) },
    ];
    return {
      layout,
      kind: "trades",
      columns: columnsOf({ price: "<last>", size: "<volume>" }),
      filters,
      notes: [ZONE_NOTE],
    };
  }
  const columns = columnsOf({ bid: "<bid>", ask: "<ask>" });
  return { layout, kind: "quotes", columns, carriesSides: true, ...WITHOUT_SIZES, notes: [ZONE_NOTE] };
};
