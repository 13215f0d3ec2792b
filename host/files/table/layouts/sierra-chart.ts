// Sierra Chart's exports. In a row of one trade, High and Low may be the ask and the bid, and Open may be 0.
import { cellAt, columnsNamed, hasColumns, type Layout } from "./layout.js";

export const sierraChart: Layout = ({ header, rows, chosenKind }) => {
  const names = header.map((name) => name.replace(/^# ?of ?/, "numberof").replaceAll(" ", ""));
  if (!hasColumns(names, "date time open high low last volume numberoftrades bidvolume askvolume")) return undefined;
  const isOneTrade = rows.length > 0 && rows.every((row) => cellAt(row, names.indexOf("numberoftrades")) === "1");
  const isTicks = chosenKind ? chosenKind === "trades" : isOneTrade;
  const columns = columnsNamed(names, { date: "date", time: "time", price: "last", size: "volume" });
  return isTicks ? { layout: "Sierra Chart ticks", kind: "trades", columns } : { layout: "Sierra Chart" };
};
