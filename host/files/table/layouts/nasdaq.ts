// Historical quotes from nasdaq.com: daily bars in dollars, newest first.
import { DAY_MS } from "../../../time.js";
import { hasColumns, type Layout } from "./layout.js";

/** An index or a fund has no volume, and the file marks that with N/A or --. */
const noneAsZero = (volume: string) => (/^\s*(N\/A|--)\s*$/.test(volume) ? "0" : volume);

export const nasdaq: Layout = ({ header }) => {
  if (!hasColumns(header, "date close/last open high low")) return undefined;
  return {
    layout: "Nasdaq",
    dateOrder: "mdy",
    barSize: DAY_MS,
    converterOf: (position) => (header[position] === "volume" ? noneAsZero : undefined),
  };
};
