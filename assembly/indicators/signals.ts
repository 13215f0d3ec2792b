import { Bar } from "../state/bar";
import { SignalState } from "../state/signal-state";
import { chosenCount, stepChosen } from "./chosen";
import { stepBollinger } from "./fixed/bollinger";
import { stepMacd } from "./fixed/macd";
import { stepRealizedVolatility } from "./fixed/realized-volatility";
import { stepRsi } from "./fixed/rsi";
import { stepSessionVwap } from "./fixed/session-vwap";
import { stepWindowVwap } from "./fixed/window-vwap";

/** Takes one bar into the state, and leaves the signal's values in the current result. */
export function stepSignals(state: SignalState, bar: Bar, startNs: i64, sizeNs: i64): void {
  const weights = bar.totalWeights;
  stepMacd(state, bar.close);
  stepRsi(state, bar.close);
  stepBollinger(state, bar.close);
  stepSessionVwap(state, startNs, weights);
  stepWindowVwap(state, bar.endNs, weights);
  stepRealizedVolatility(state, bar.endNs, sizeNs, bar.close);
  if (chosenCount > 0) stepChosen(state.indicators, bar);
  state.lastClose = bar.close;
  state.bars++;
}
