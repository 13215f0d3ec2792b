import { byField, type Columns } from "../../shared/columns.js";
import { grouped } from "../../shared/format.js";
import { type PageData, type SeriesEntry, SUITED_BARS } from "../../shared/page-data.js";
import { Chart } from "../chart.js";
import { bindChartKeys } from "../chart-keys.js";
import { button, byId } from "../dom.js";
import { SymbolPicker } from "../symbol-picker.js";
import { startTheme } from "../theme.js";
import { localText, onZoneChange, startZones, zoneName } from "../zone.js";
import { showQuality } from "./quality.js";

/** A longer series opens on its latest bars, because drawing all would take seconds. */
const WHOLE_BARS = 5 * SUITED_BARS;

const data: PageData = JSON.parse(byId("data").textContent);
let chosen: SeriesEntry | undefined;
/** The timeframe that the user has pressed, which other symbols then open in too. */
let wanted: string | undefined;
let showSpan = () => {};

async function decode(entry: SeriesEntry): Promise<Columns> {
  const text = atob(byId(`series-${data.series.indexOf(entry)}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const cells = new Float64Array(await new Response(inflated).arrayBuffer());
  return byField((_, index) => cells.subarray(index * entry.bars, (index + 1) * entry.bars), data.fields);
}

function describe({ bars, omittedBars, madeFrom }: SeriesEntry, { startMs }: Columns): string {
  const [first, last] = [localText(startMs[0] ?? 0), localText(startMs[bars - 1] ?? 0)];
  const made = madeFrom ? `; resampled from ${madeFrom} for this page` : "";
  const omitted = omittedBars > 0 ? ` (${grouped(omittedBars)} earlier left out)` : "";
  return `${grouped(bars)} ${bars === 1 ? "bar" : "bars"}${omitted}, ${first} to ${last.replace(first.slice(0, 11), "")} ${zoneName()}${made}`;
}

function nameOf({ timeframe, isInputBar }: SeriesEntry): string {
  return `${timeframe}${isInputBar ? " input" : ""}`;
}

async function showSeries(chart: Chart, entry: SeriesEntry): Promise<void> {
  chosen = entry;
  document.title = `${entry.symbol} ${nameOf(entry)} · Tidemark report`;
  for (const each of byId("timeframes").children) each.ariaPressed = String(each.textContent === nameOf(entry));
  byId("chart").ariaBusy = "true";
  // A chart that cannot be drawn must not leave the one before under the new name.
  const columns = await decode(entry).catch(() => undefined);
  if (chosen !== entry) return;
  chart.setSeries(columns ?? byField(() => []), entry.marks);
  if (entry.bars <= WHOLE_BARS) chart.showAll();
  showSpan = () => {
    byId("span").textContent = columns ? describe(entry, columns) : "This series is damaged: write the report again.";
  };
  showSpan();
  byId("chart").ariaBusy = "false";
}

function showSymbol(chart: Chart, symbol: string): void {
  const entries = data.series
    .filter((entry) => entry.symbol === symbol)
    .sort((a, b) => data.timeframes.indexOf(a.timeframe) - data.timeframes.indexOf(b.timeframe));
  const choose = (entry: SeriesEntry) => {
    wanted = nameOf(entry);
    void showSeries(chart, entry);
  };
  byId("timeframes").replaceChildren(...entries.map((entry) => button(nameOf(entry), () => choose(entry))));
  const suited = entries.find(({ bars }) => bars <= SUITED_BARS) ?? entries.toSorted((a, b) => a.bars - b.bars)[0];
  const entry = entries.find((each) => nameOf(each) === wanted) ?? suited;
  if (entry) void showSeries(chart, entry);
}

startTheme(byId("theme"));
startZones(byId("zone"));
showQuality(data);
const symbols = [...new Set(data.series.map(({ symbol }) => symbol))].sort();
if (symbols[0] === undefined) {
  document.body.classList.add("empty");
  byId("span").textContent = "There is nothing to chart: the input gave no bars.";
  byId("chart").ariaBusy = "false";
} else {
  const chart = new Chart(byId("chart"));
  chart.setDrawn(data.drawn);
  onZoneChange(() => showSpan());
  bindChartKeys(chart);
  byId("view").append(
    button("All", () => chart.showAll()),
    button("Latest", () => chart.showLatest()),
  );
  const picker = new SymbolPicker(byId("picker"), (symbol) => showSymbol(chart, symbol));
  picker.symbols = symbols;
  picker.choose(symbols[0]);
}
