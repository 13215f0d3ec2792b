// Warms up on an exchange's past candles, follows the live ones, and says when two averages cross.
// Run: npm install ccxt && node examples/bot.js
import ccxt from "ccxt";
import { createEngine } from "tidemark";

const SYMBOL = "BTC/USDT";

const exchange = new ccxt.pro.binance();
const engine = createEngine({
  barsFrom: "bars",
  timeframes: "1m",
  indicators: { fast: "sma(5)", slow: "sma(20)" },
  alerts: { buy: "crossover(fast, slow)", sell: "crossunder(fast, slow)" },
});
engine.on("alert", ({ name, symbol, close, active }) => {
  console.log(active ? name : `${name} is taken back:`, symbol, close, engine.latest(symbol)?.indicators);
});

const history = await exchange.fetchOHLCV(SYMBOL, "1m");
// The exchange's last candle is still forming.
engine.preload(SYMBOL, history.slice(0, -1));
for (const candle of history.slice(-1)) engine.bar(SYMBOL, candle, { isFinal: false });
console.log("warm", engine.latest(SYMBOL)?.indicators);

// ccxt never says that a candle is done. The engine makes it final when the next one starts.
for (;;) {
  for (const candle of await exchange.watchOHLCV(SYMBOL, "1m")) engine.bar(SYMBOL, candle, { isFinal: false });
}
