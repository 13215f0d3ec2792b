import { Bar } from "../state/bar";
import { timeframeAt } from "../state/config";
import { Instrument } from "../state/instrument";
import { SignalState } from "../state/signal-state";
import { stepBollinger } from "./fixed/bollinger";
import { stepMacd } from "./fixed/macd";
import { stepRealizedVolatility } from "./fixed/realized-volatility";
import { stepRsi } from "./fixed/rsi";
import { stepSessionVwap } from "./fixed/session-vwap";
import { stepWindowVwap } from "./fixed/window-vwap";
import { programOf } from "./program";
import { runProgram } from "./run";

/** Takes one bar into the state, and leaves the signal's values in the current result, which must have its quote. */
export function stepSignals(instrument: Instrument, timeframe: i32, state: SignalState, bar: Bar, startNs: i64): void {
  const weights = bar.totalWeights;
  stepMacd(state, bar.close);
  stepRsi(state, bar.close);
  stepBollinger(state, bar.close);
  stepSessionVwap(state, startNs, weights);
  stepWindowVwap(state, bar.endNs, weights);
  stepRealizedVolatility(state, bar.endNs, timeframeAt(timeframe).sizeNs, bar.close);
  if (!programOf(timeframe).instructions.isEmpty) runProgram(instrument, timeframe, state.indicators, bar, startNs);
  state.lastClose = bar.close;
  state.bars++;
}
