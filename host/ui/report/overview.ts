// A series with more bars than a page can show is resampled for that page. The core does it, so the indicators are those
// of the larger bars, as if their timeframe had been asked for.

import { Core } from "../../engine/core.js";
import type { ResultRows } from "../../engine/result-rows.js";
import { SettingError } from "../../errors.js";
import { ObjectInput } from "../../library/object-input.js";
import { definitionsOf } from "../../settings/formulas/definitions.js";
import type { Entry } from "../../settings/formulas/lists.js";
import { type EngineSettings, engineSettingsOf } from "../../settings/index.js";
import { barSize, divides, factsOf, type Timeframe } from "../../settings/timeframes.js";
import { FIRST_TIME_MS } from "../../time.js";
import { chartTimeMs } from "../chart-time.js";
import { pointShapeOf } from "../drawn.js";
import { firstFrom } from "../shared/columns.js";
import { SUITED_BARS } from "../shared/page-data.js";
import { KeptSeries } from "./kept-series.js";

const LADDER = ["5s", "15s", "1m", "5m", "15m", "1h", "4h"]
  .flatMap((name) => barSize.parse(name) ?? [])
  .concat("1d", "1w", "1mo");

function barsIn(series: KeptSeries, timeframe: Timeframe): number {
  const { sizeMs } = factsOf(timeframe);
  const windowOf = (index: number) => Math.floor((series.row(index)[0] ?? 0) / sizeMs);
  let bars = 1;
  for (let index = 1; index < series.entry.bars; index++) bars += Number(windowOf(index) !== windowOf(index - 1));
  return bars;
}

/** The entries that can run where there is no other timeframe for `@` to read. */
function entriesFor(settings: EngineSettings, all: readonly Entry[]): Entry[] {
  const kept: Entry[] = [];
  for (const entry of all) {
    try {
      definitionsOf({ ...settings, indicators: [...kept, entry] });
      kept.push(entry);
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
    }
  }
  return kept;
}

function openCore(given: EngineSettings, inputBarSize: Timeframe, timeframe: Timeframe, takesOldBars: boolean): Core {
  const {
    align,
    sessionTz,
    sessionStarts,
    sessionEnds,
    allowNegativePrices,
    indicatorsFile = [],
    indicators = [],
  } = given;
  const { vwapWindowSeconds, realizedVolWindow, realizedVolBasis } = given;
  const settings = engineSettingsOf({
    ...{ align, sessionTz, sessionStarts, sessionEnds, allowNegativePrices },
    ...{ vwapWindowSeconds, realizedVolWindow, realizedVolBasis },
    ...{ barsFrom: "bars", inputBarSize, timeframes: [timeframe] },
  });
  return new Core(
    { ...settings, indicators: entriesFor(settings, [...indicatorsFile, ...indicators]) },
    { fileRules: true, takesOldBars },
  );
}

/** A row of `series` holds the fields of a point, and then the bar's VWAP and count. Undefined if nothing larger fits. */
export function overviewOf(series: KeptSeries, run: ResultRows): KeptSeries | undefined {
  const { symbol, bars, timeframe: madeFrom } = series.entry;
  const size = barSize.parse(madeFrom);
  const larger = LADDER.filter(
    (each) => size && factsOf(each).sizeMs > series.facts.sizeMs && divides(size, each, run.settings.align),
  );
  const timeframe = larger.find((each) => barsIn(series, each) <= SUITED_BARS) ?? larger.at(-1);
  if (size === undefined || timeframe === undefined) return undefined;

  const core = openCore(run.settings, size, timeframe, (series.row(0)[0] ?? 0) < FIRST_TIME_MS);
  const [{ fields }, own] = [pointShapeOf(run), pointShapeOf(core.output.rows)];
  const columns = fields.map((field) => own.columns[own.fields.indexOf(field)]);
  const overview = new KeptSeries(symbol, factsOf(timeframe), false, fields.length);
  core.output.onRows((rows) => {
    for (let row = 0; row < rows.length; row++) {
      const point = Float64Array.from(columns, (column) =>
        column === undefined ? Number.NaN : rows.value(column, row),
      );
      point[0] = chartTimeMs(overview.facts, rows, row);
      overview.put(point, false);
    }
  });
  const input = core.addSource((id) => new ObjectInput(core, id));
  for (let index = 0; index < bars; index++) {
    const row = series.row(index);
    const [startMs = 0, open, high, low, close, volume] = row;
    input.bar({
      symbol,
      time: new Date(startMs),
      open,
      high,
      low,
      close,
      volume,
      vwap: row[fields.length],
      count: row[fields.length + 1],
    });
  }
  core.end();
  if (core.counts.accepted < bars) return undefined;

  const startOf = (index: number) => overview.row(index)[0];
  for (const [startMs, names] of series.marks.all) {
    const index = Math.max(0, firstFrom(startMs + 1, overview.entry.bars, startOf) - 1);
    for (const name of names) overview.marks.set(startOf(index) ?? 0, `${name} (${madeFrom})`, true);
  }
  overview.entry.madeFrom = madeFrom;
  return overview;
}
