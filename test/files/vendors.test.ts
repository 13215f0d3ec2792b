// Synthetic values in each vendor's layout, read with no flag.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { jsonLines, scratchFolder, tidemark } from "../cli/command.js";
import { replayFile, replayPaths } from "../support/files.js";

/** 09:30 in New York. */
const MS = Date.parse("2025-01-02T14:30:00Z");
const S = MS / 1000;
const AT = "2025-01-02T14:30:00";
const DAY_MS = Date.parse("2025-01-02T00:00:00Z");
const lines = (...rows) => rows.map((row) => `${typeof row === "string" ? row : JSON.stringify(row)}\n`).join("");

function replayAt(name, text, options) {
  const path = join(scratchFolder(), name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return replayPaths([path], options);
}

const TAQ =
  "Time|Exchange|Symbol|Sale Condition|Trade Volume|Trade Price|Trade Stop Stock Indicator|Trade Correction Indicator|Sequence Number";
const SIERRA = "Date, Time, Open, High, Low, Last, Volume, NumberOfTrades, BidVolume, AskVolume";
const MT5_TICKS = "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>";
const both = (rowOf) => [rowOf(10.1, 2, 100, 1), rowOf(10.3, 3, 200, 2)];

/** Each holds 2 at 10.1 and 3 at 10.3, within one second. */
test.each([
  [
    "X.csv",
    "X",
    lines(
      MT5_TICKS,
      "2025.01.02\t14:30:00.050\t9\t11\t\t\t6",
      ...both((p, v, ms) => `2025.01.02\t14:30:00.${ms}\t\t\t${p}\t${v}\t56`),
    ),
  ],
  ["ES 03-25.Last.txt", "ES 03-25", lines(...both((p, v, ms) => `20250102 143000 ${ms}0000;${p};${v}`))],
  ["X.txt", "X", lines(...both((p, v, ms) => `20250102 143000 ${ms}0000;${p};9;11;${v}`))],
  ["X.txt", "X", lines(SIERRA, ...both((p, v, ms) => `2025/1/2, 14:30:00.${ms}, 0, 11, 9, ${p}, ${v}, 1, 0, ${v}`))],
  ["20250102_x_Trade_Tick.csv", "X", lines(...both((p, v, ms) => `34200${ms},${Math.round(p * 1e4)},${v},P,1,0`))],
  ["crypto/gdax/tick/x/20250102_x_tick_trade.csv", "X", lines(...both((p, v, ms) => `52200${ms},${p},${v}`))],
  [
    "X_2025-01-02_34200000_57600000_message_1.csv",
    "X",
    lines("34200.05,1,7,99,90000,1", "34200.1,4,7,2,101000,1", "34200.2,5,0,3,103000,1", "34200.3,3,7,97,90000,1"),
  ],
  [
    "EQY_US_ALL_TRADE_20250102",
    "X",
    lines(
      TAQ,
      ...both((p, v, ms, id) => `093000${ms}000000|N|X|@|${v}|${p}|N|00|${id}`),
      "093000300000000|N|X|@|9|99|N|08|3",
      "END|20250102|3||||||",
    ),
  ],
  [
    "a.csv",
    "X.B",
    lines(
      "DATE,TIME_M,EX,SYM_ROOT,SYM_SUFFIX,TR_SCOND,SIZE,PRICE,TR_CORR",
      ...both((p, v, ms) => `20250102,9:30:00.${ms},N,X,B,@,${v},${p},00`),
    ),
  ],
  ["X_USDT-trades.json", "X/USDT", lines(both((p, v, ms, id) => [MS + ms, `${id}`, null, "buy", p, v, p * v]))],
  [
    "X-USDT-trades-2025-01-02.csv",
    "X-USDT",
    iconv.encode(
      lines(
        "trade_id/撮合id,side/交易方向,size/数量,price/价格,created_time/成交时间",
        ...both((p, v, ms, id) => `${id},buy,${v},${p},${MS + ms}`),
      ),
      "gbk",
    ),
  ],
  [
    "a.csv",
    "X",
    lines(
      "timestamp,symbol,side,size,price,tickDirection,trdMatchID,grossValue,homeNotional,foreignNotional",
      ...both((p, v, ms) => `${S}.${ms},X,Buy,${v},${p},PlusTick,a-${ms},${p * v}e8,${v},${p * v}`),
    ),
  ],
  [
    "a.json",
    "X",
    lines({
      error: [],
      result: { X: both((p, v, ms, id) => [`${p}`, `${v}`, S + ms / 1000, "b", "m", "", id]), last: "1" },
    }),
  ],
  [
    "a.jsonl",
    "X",
    lines(
      { channel: "heartbeat" },
      {
        channel: "trade",
        type: "update",
        data: both((price, qty, ms, trade_id) => ({ symbol: "X", price, qty, trade_id, timestamp: `${AT}.${ms}Z` })),
      },
    ),
  ],
  [
    "a.jsonl",
    "X",
    lines(
      { type: "subscriptions" },
      ...both((price, size, ms, trade_id) => ({
        type: "match",
        product_id: "X",
        price,
        size,
        trade_id,
        time: `${AT}.${ms}Z`,
      })),
      { type: "ticker", product_id: "X", price: 10.3, last_size: 3, trade_id: 2, time: `${AT}.200Z` },
    ),
  ],
  [
    "a.jsonl",
    "X",
    lines({
      channel: "market_trades",
      events: [
        {
          trades: both((price, size, ms, trade_id) => ({
            product_id: "X",
            price,
            size,
            trade_id,
            time: `${AT}.${ms}Z`,
          })),
        },
      ],
    }),
  ],
  [
    "a.jsonl",
    "X",
    lines(
      { event: "subscribe", arg: { channel: "trades" } },
      ...both((px, sz, ms, tradeId) => ({
        arg: { channel: "trades" },
        data: [{ instId: "X", px, sz, tradeId, ts: `${MS + ms}` }],
      })),
    ),
  ],
  [
    "a.jsonl",
    "X",
    lines({ topic: "publicTrade.X", data: both((p, v, ms, i) => ({ T: MS + ms, s: "X", S: "Buy", v, p, i })) }),
  ],
  [
    "a.json",
    "X",
    JSON.stringify(
      {
        retCode: 0,
        result: {
          list: both((price, size, ms, execId) => ({ symbol: "X", price, size, execId, time: MS + ms })).reverse(),
        },
      },
      null,
      1,
    ),
  ],
  [
    "X.csv",
    "X",
    lines("Дата;Время;Цена;Объём", ...both((p, v, ms) => `02.01.2025;14:30:00,${ms};${p.toLocaleString("ru")};${v}`)),
  ],
  ["X.csv", "X", lines('"time,price,size";;', ...both((p, v, ms) => `"""${AT}.${ms}"",${p},${v}";;`))],
])("trades %#: %s", async (name, symbol, text) => {
  const { candles, rejects } = await replayAt(name, text);
  expect([candles, rejects]).toMatchObject([[{ symbol, start: MS, open: 10.1, close: 10.3, volume: 5 }], []]);
});

/** Each ends the second with a bid of 10 and an ask of 11. */
test.each([
  ["DAT_ASCII_EURUSD_T_202501.csv", "EURUSD", lines("20250102 093000100,9,12,0", "20250102 093000200,10,11,0")],
  ["EURUSD-2025-01.csv", "EUR/USD", lines("EUR/USD,20250102 14:30:00.100,9,12", "EUR/USD,20250102 14:30:00.200,10,11")],
  ["X.csv", "X", lines("Local time,Ask,Bid,AskVolume,BidVolume", "02.01.2025 23:30:00.100 GMT+0900,11,10,1.5,2")],
  ["20250102_x_tick_quote.csv", "X", lines("34200100,100000,3,0,0,P,1,0", "34200200,0,0,110000,4,P,1,0")],
  [
    "a.csv",
    "X",
    lines("DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,SYM_ROOT,SYM_SUFFIX", "2025-01-02,9:30:00.1,K,10,1,11,2,X,"),
  ],
  [
    "EQY_US_ALL_NBBO_20250102",
    "X",
    lines(
      "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|Sequence_Number|Best_Bid_Price|Best_Bid_Size|Best_Offer_Price|Best_Offer_Size",
      "093000100000000|N|X|9|1|12|1|R|1|10|2|11|2",
    ),
  ],
])("quotes %#: %s", async (name, symbol, text) => {
  const { candles, rejects } = await replayAt(name, text);
  expect([candles, rejects]).toMatchObject([[{ symbol, start: MS, close: 10.5, bidPrice: 10, askPrice: 11 }], []]);
});

const BARS = [
  [10, 10.6, 9.9, 10.5, 700],
  [10.5, 10.8, 10.1, 10.2, 300],
  [10.2, 10.3, 9.5, 9.7, 900],
  [9.7, 10.1, 9.6, 10, 400],
];
const each = (rowOf) => BARS.map((bar, at) => rowOf(at, ...bar));
const ohlcv = (at, delimiter = ",") => BARS[at].join(delimiter);
const expected = (symbol, startMs, sizeMs) =>
  each((at, open, high, low, close, volume) => ({
    symbol,
    start: startMs + at * sizeMs,
    end: startMs + (at + 1) * sizeMs,
    open,
    high,
    low,
    close,
    volume,
  }));
const numbered = (at) =>
  Object.fromEntries(
    ["open", "high", "low", "close", "volume"].map((name, place) => [`${place + 1}. ${name}`, `${BARS[at][place]}`]),
  );
const yahoo = (meta, timestamp) => ({
  chart: {
    result: [
      {
        meta: { symbol: "X", exchangeTimezoneName: "America/New_York", ...meta },
        timestamp,
        indicators: {
          quote: [
            Object.fromEntries(
              ["open", "high", "low", "close", "volume"].map((name, place) => [
                name,
                [...BARS.map((bar) => bar[place]), null],
              ]),
            ),
          ],
        },
      },
    ],
  },
});

test.each([
  ["X.Last.txt", "X", lines(...each((at) => `20250102 143${at + 1}00;${ohlcv(at, ";")}`))],
  ["DAT_ASCII_X_M1_2025.csv", "X", lines(...each((at) => `20250102 093${at}00;${ohlcv(at, ";")}`))],
  ["DAT_MT_X_M1_2025.csv", "X", lines(...each((at) => `2025.01.02,09:3${at},${ohlcv(at)}`))],
  ["X.txt", "X", lines(SIERRA, ...each((at) => `2025/1/2, 14:3${at}:00, ${ohlcv(at, ", ")}, 4, 3, 6`))],
  [
    "X.csv",
    "X",
    lines("Gmt time,Open,High,Low,Close,Volume", ...each((at) => `02.01.2025 14:3${at}:00.000,${ohlcv(at)}`)),
  ],
  [
    "20250102_x_minute_trade.csv",
    "X",
    lines(
      ...each(
        (at, ...bar) =>
          `${34_200_000 + at * 60_000},${bar.map((value, place) => (place < 4 ? Math.round(value * 1e4) : value))}`,
      ),
    ),
  ],
  ["X_1.csv", "X", lines(...each((at) => `${S + at * 60},${ohlcv(at)},7`))],
  ["X_USDT-1m.json", "X/USDT", lines(each((at, ...bar) => [MS + at * 60_000, ...bar]))],
  ["X.json", "X", lines(each((at, o, h, l, c, v) => [S + at * 60, l, h, o, c, v]).reverse())],
  [
    "X.json",
    "X",
    lines({
      candles: each((at, open, high, low, close, volume) => ({
        start: `${S + at * 60}`,
        low,
        high,
        open,
        close,
        volume,
      })).reverse(),
    }),
  ],
  [
    "a.csv",
    "X",
    lines(
      "instrument_name,open,high,low,close,vol,vol_ccy,vol_quote,open_time,confirm",
      ...each((at) => `X,${ohlcv(at)},1,None,${MS + at * 60_000},1`),
    ),
  ],
  [
    "X.json",
    "X",
    lines({
      code: "0",
      msg: "",
      data: [
        [MS + 240_000, 1, 1, 1, 1, 1, 1, 1, "0"],
        ...each((at, ...bar) => [MS + at * 60_000, ...bar, 1, 1, "1"]).reverse(),
      ],
    }),
  ],
  [
    "a.json",
    "X",
    lines({
      retCode: 0,
      result: { symbol: "X", list: each((at, ...bar) => [MS + at * 60_000, ...bar, 1].map(String)).reverse() },
    }),
  ],
  [
    "a.jsonl",
    "X",
    lines(
      ...each((at, open, high, low, close, volume) =>
        [false, true].map((confirm) => ({
          topic: "kline.1.X",
          data: [{ start: MS + at * 60_000, open, high, low, close, volume, confirm }],
        })),
      ).flat(),
    ),
  ],
  [
    "a.json",
    "X",
    lines({ error: [], result: { X: each((at, o, h, l, c, v) => [S + at * 60, o, h, l, c, c, v, 7]), last: S } }),
  ],
  [
    "a.jsonl",
    "X",
    lines(
      ...each((at, open, high, low, close, volume) => ({
        channel: "ohlc",
        type: "update",
        data: [
          {
            symbol: "X",
            open,
            high,
            low,
            close,
            volume,
            interval: 1,
            interval_begin: `2025-01-02T14:3${at}:00Z`,
            timestamp: "2025-01-02T15:00:00Z",
          },
        ],
      })),
    ),
  ],
  [
    "a.jsonl",
    "X",
    lines(
      ...each((at, o, h, l, c, v) =>
        [false, true].map((x) => ({
          stream: "x@kline_1m",
          data: { e: "kline", k: { s: "X", i: "1m", t: MS + at * 60_000, o, h, l, c, v, x } },
        })),
      ).flat(),
    ),
  ],
  [
    "a.json",
    "X",
    lines(
      yahoo(
        { dataGranularity: "1m" },
        [0, 1, 2, 3, 4].map((at) => S + at * 60),
      ),
    ),
  ],
  [
    "a.json",
    "X",
    JSON.stringify(
      {
        "Meta Data": { "2. Symbol": "X", "6. Time Zone": "US/Eastern" },
        "Time Series (1min)": Object.fromEntries(each((at) => [`2025-01-02 09:3${at}:00`, numbered(at)]).reverse()),
      },
      null,
      2,
    ),
  ],
  [
    "X.csv",
    "X",
    lines("date,time,open,high,low,close,volume", ...each((at) => `20250102.0,143${at}00.0,${ohlcv(at)}`)),
  ],
  [
    "X.csv",
    "X",
    lines(
      "close_time,open,high,low,close,Volume X,Volume USD",
      ...each((at, ...bar) => `${MS + at * 60_000 + 59_999},${bar},${bar[3] * bar[4]}`),
    ),
  ],
  [
    "X.csv",
    "X",
    lines(
      "time,open,high,low,close,volume",
      ...each((at) => `${S + at * 60},${ohlcv(at)}`),
      `${S + 200},10,10,10,10,0`,
    ),
  ],
])("minute bars %#: %s", async (name, symbol, text) => {
  const { candles, rejects } = await replayAt(name, text);
  expect([candles, rejects]).toMatchObject([expected(symbol, MS, 60_000), []]);
});

const dated = (header, delimiter = ",") =>
  lines(header, ...each((at) => `2025-01-0${2 + at}${delimiter}${ohlcv(at, delimiter)}`));
const investing = (header) =>
  lines(
    header,
    ...each((at, o, h, l, c, v) =>
      [
        `0${2 + at}.01.2025`,
        ...[c, o, h, l].map((price) => price.toFixed(2).replace(".", ",")),
        `0,${v / 100}0K`,
        "1,00%",
      ]
        .map((cell) => `"${cell}"`)
        .join(),
    ).reverse(),
  );

test.each([
  ["X.Last.txt", lines(...each((at) => `2025010${2 + at};${ohlcv(at, ";")}`))],
  [
    "a.json",
    lines(
      yahoo(
        { dataGranularity: "1d" },
        [0, 1, 2, 3, 4].map((at) => S + at * 86_400),
      ),
    ),
  ],
  [
    "a.csv",
    lines(
      "SYMBOL,SERIES,OPEN,HIGH,LOW,CLOSE,LAST,PREVCLOSE,TOTTRDQTY,TOTTRDVAL,TIMESTAMP,TOTALTRADES,ISIN,",
      ...each((at, o, h, l, c, v) => `X,EQ,${[o, h, l, c]},1,1,${v},1,0${2 + at}-JAN-2025,7,IN1,`),
    ),
  ],
  [
    "a.csv",
    lines(
      "TradDt,TckrSymb,SctySrs,XpryDt,FinInstrmNm,OpnPric,HghPric,LwPric,ClsPric,TtlTradgVol",
      ...each((at) => `2025-01-0${2 + at},X,EQ,,X LTD,${ohlcv(at)}`),
    ),
  ],
  ["X.csv", investing("Datum,Zuletzt,Eröffn.,Hoch,Tief,Vol.,+/- %")],
  ["X.csv", investing('Date,Dernier,Ouv.," Plus Haut",Plus Bas,Vol.,Variation %')],
  ["X.csv", investing("Fecha,Último,Apertura,Máximo,Mínimo,Vol.,% var.")],
  ["X.csv", iconv.encode(investing("Дата,Цена,Откр.,Макс.,Мин.,Объём,Изм. %"), "windows-1251")],
  ["X.csv", iconv.encode(dated("日付,始値,高値,安値,終値,出来高"), "shift_jis")],
  ["X.csv", iconv.encode(dated("日期,开盘价,最高价,最低价,收盘价,成交量(手)"), "gbk")],
  ["X.csv", dated("Data;Apertura;Massimo;Minimo;Chiusura;Volume", ";")],
  ["X.csv", dated("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen")],
  ["X.csv", lines("日期,开盘,最高,最低,收盘,成交量", ...each((at) => `${45_659 + at},${ohlcv(at)}`))],
  ["X.csv", `,Prices,Prices,Prices,Prices,Prices\n${dated("Date,Open,High,Low,Close,Volume")}`],
  ["a.csv", `Price,Open,High,Low,Close,Volume\nTicker,X,X,X,X,X\n${dated("Date,,,,,")}`.replaceAll("\n", ",\n")],
  ["a.csv", dated("Date,Open_X,High_X,Low_X,Close_X,Volume_X")],
  ["a.csv", `,X,X,X,X,X\n${dated(",Open,High,Low,Close,Volume")}`],
])("daily bars %#: %s", async (name, text) => {
  const { candles, rejects, recognised } = await replayAt(name, text);
  expect([candles, rejects]).toMatchObject([expected("X", DAY_MS, 86_400_000), []]);
  expect(recognised.notes).not.toContain("columns told by their values");
});

test("a column of closes for each ticker, of which one is listed later", async () => {
  const { candles } = await replayFile(
    "a.csv",
    "Date,AAAX,BBBX\n2025-01-02,20,\n2025-01-03,20.5,700\n2025-01-06,20.2,705\n",
  );
  expect(candles.map(({ symbol, close }) => `${symbol} ${close}`)).toEqual([
    "AAAX 20",
    "AAAX 20.5",
    "BBBX 700",
    "AAAX 20.2",
    "BBBX 705",
  ]);
});

test("Alpha Vantage's weeks start on their Monday", async () => {
  const weeks = Object.fromEntries(["2025-01-15", "2025-01-10"].map((date, at) => [date, numbered(at)]));
  const { candles } = await replayFile(
    "a.json",
    lines({ "Meta Data": { "2. Symbol": "X" }, "Weekly Time Series": weeks }),
  );
  expect(candles).toMatchObject(
    ["2025-01-06", "2025-01-13"].map((date) => ({ start: Date.parse(date), timeframe: "1w" })),
  );
});

test("klines of two sizes stop the run, and the hint picks one, on a pipe too", async () => {
  const input = lines(
    ...["1m", "5m"].map((i, c) => ({ e: "kline", k: { s: "X", i, t: MS, o: 1, h: 2, l: 1, c: c + 1, v: 1, x: true } })),
  );
  expect((await tidemark(["replay", "-"], { input })).stderr).toContain("give --where interval=1m");
  const { stdout } = await tidemark(["replay", "-", "--where", "interval=5m", "--print", "candles"], { input });
  expect(jsonLines(stdout)).toMatchObject([{ close: 2 }]);
});
