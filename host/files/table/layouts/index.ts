import { alpaca } from "./alpaca.js";
import { binance } from "./binance.js";
import { freqtrade, kraken, okx } from "./crypto.js";
import { histData, trueFx } from "./currencies.js";
import { databento } from "./databento.js";
import type { Layout } from "./layout.js";
import { lean } from "./lean.js";
import { lobster } from "./lobster.js";
import { metaTrader } from "./metatrader.js";
import { nasdaq } from "./nasdaq.js";
import { ninjaTrader } from "./ninjatrader.js";
import { nse } from "./nse.js";
import { polygon } from "./polygon.js";
import { sierraChart } from "./sierra-chart.js";
import { taq } from "./taq.js";
import { tardis } from "./tardis.js";
import { tradingView } from "./tradingview.js";
import { yahoo } from "./yahoo.js";

/** The first layout that recognises a file is used. */
export const LAYOUTS: readonly Layout[] = [
  ...[binance, databento, polygon, tardis, alpaca, nasdaq, yahoo, tradingView],
  ...[histData, trueFx, metaTrader, ninjaTrader, sierraChart, lean, lobster, taq, nse, freqtrade, kraken, okx],
];
