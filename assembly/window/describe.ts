// Fills in the parts of the current result that come from a bar and from its quote. The indicators add the rest.
import { stepSignals } from "../indicators/signals";
import { ResultFlag, TIMEFRAME_SHIFT } from "../layout";
import { BAR_BYTES, Bar } from "../state/bar";
import { config, NS_PER_MS, nowNs, timeframeAt, Window } from "../state/config";
import { Instrument } from "../state/instrument";
import { result, setBarValues, setQuoteValues } from "../state/result";
import { SignalState } from "../state/signal-state";
import { windowOf } from "./bounds";
import { Quote } from "./quotes";

const flat = changetype<Bar>(memory.data(<i32>BAR_BYTES, 16));

/** Starts the current result from a bar, as a first, final publication. */
export function describeBar(instrument: Instrument, timeframe: i32, bar: Bar, window: Window): void {
  const kind = timeframe === config.timeframeCount ? ResultFlag.FromInputBar : ResultFlag.HasBar;
  result.instrument = instrument;
  result.timeframe = timeframeAt(timeframe);
  result.startNs = window.startNs;
  result.endNs = bar.endNs;
  result.seq = window.seq;
  result.ingestNs = config.ingestAtWindowEnd ? bar.endNs - (bar.endNs % NS_PER_MS) : nowNs();
  result.flags = ResultFlag.Final | kind | (timeframe << TIMEFRAME_SHIFT);
  result.barRevision = 0;
  result.signalRevision = 0;
  setBarValues(bar, kind === ResultFlag.FromInputBar);
}

export function describeQuote(quote: Quote | null): void {
  if (quote === null) setQuoteValues(f64x2.splat(NaN), f64x2.splat(NaN));
  else setQuoteValues(quote.bid, quote.ask);
}

/**
 * Steps the state through a clock, calendar or input bar, and returns the bar as it is to be shown. One without prices
 * is flat at the last close, and that copy is valid until the next call. The current result must have its quote.
 */
export function stepBar(instrument: Instrument, timeframe: i32, state: SignalState, bar: Bar): Bar {
  const shown = bar.hasPrices ? bar : flatten(bar, state.lastClose);
  stepSignals(instrument, timeframe, state, shown, windowOf(timeframe, bar).startNs);
  return shown;
}

function flatten(bar: Bar, price: f64): Bar {
  memory.copy(changetype<usize>(flat), changetype<usize>(bar), BAR_BYTES);
  flat.open = price;
  flat.high = price;
  flat.low = price;
  flat.close = price;
  return flat;
}
