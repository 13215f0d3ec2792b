// The bhavcopy of India's NSE, in its three forms: one day's bar of every security.
import { cellAt, columnsNamed, hasColumns, type Layout, type Row } from "./layout.js";

const ROLES = ["symbol", "time", "open", "high", "low", "close", "volume", "trade_count"];
/** The series, and then a column for each role. */
const FORMS = [
  "series symbol timestamp open high low close tottrdqty totaltrades",
  "series symbol date1 open_price high_price low_price close_price ttl_trd_qnty no_of_trades",
  "sctysrs tckrsymb traddt opnpric hghpric lwpric clspric ttltradgvol ttlnboftxsexctd",
].map((names) => names.split(" "));
/** A share moves among these. Bonds, block deals and the like trade beside it under the same symbol. */
const SHARE_SERIES = /^(EQ|BE|BZ|SM|ST|)$/;

export const nse: Layout = ({ header, hasChosenColumns }) => {
  const [series = "", ...names] = FORMS.find((form) => hasColumns(header, form.slice(0, -1).join(" "))) ?? [];
  if (series === "") return undefined;
  const columns = columnsNamed(header, Object.fromEntries(ROLES.map((role, at) => [role, names[at]])));
  const symbol = (cells: Row) => {
    const cell = (name = "") => cellAt(cells, header.indexOf(name));
    // A future or an option has a name of its own.
    if (cell("xprydt") !== "") return cell("fininstrmnm");
    return SHARE_SERIES.test(cell(series)) ? cell(names[0]) : `${cell(names[0])}-${cell(series)}`;
  };
  return { layout: "NSE bhavcopy", kind: "bars", columns, ...(!hasChosenColumns && { derive: { symbol } }) };
};
