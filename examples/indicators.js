// Indicators over an array. Run: node examples/indicators.js
import { compute } from "tidemark";

const closes = [100, 102, 101, 104, 103, 107, 106, 104, 105, 109, 111, 110];
const { average, rsi, smoothed } = compute(closes, { average: "sma(3)", rsi: "rsi(5)", smoothed: "sma(rsi, 3)" });

// Each result is as long as the data, and NaN until its indicator is warm.
console.table(closes.map((close, at) => ({ close, average: average[at], rsi: rsi[at], smoothed: smoothed[at] })));
