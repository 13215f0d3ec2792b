// Synthetic rows in each vendor's layout, through the whole reading path.
import { describe, expect, it } from "vitest";
import { scratchFile } from "../../cli/command.js";
import { replayFile, replayPaths } from "../../support/files.js";

/** 2025-01-02T14:30:00Z */
const S = "1735828200";
const AT = "2025-01-02T14:30:00";
const lines = (...rows: string[]) => `${rows.join("\n")}\n`;
const MBP = "ts_recv,ts_event,rtype,publisher_id,instrument_id,action,side,depth,price,size,flags,ts_in_delta,sequence";
const BOOK = "bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,bid_ct_00,ask_ct_00";
const MBP_1 = lines(
  `${MBP},${BOOK},symbol`,
  `${S}100000009,${S}100000000,1,1,42,T,B,0,10100000000,2,0,0,7,10000000000,10250000000,3,1,1,1,X`,
  `${S}150000009,${S}150000000,1,1,42,A,B,0,9000000000,50,0,0,8,10000000000,10250000000,3,1,1,1,X`,
  `${S}200000009,${S}200000000,1,1,42,T,B,0,10300000000,3,0,0,9,10000000000,10250000000,3,1,1,1,X`,
);

/** Each holds 2 at 10.1 and 3 at 10.3. */
const TRADES: [layout: string, name: string, symbol: string, text: string][] = [
  [
    "Binance trades",
    "BTCUSDT-trades-2025-01-02.csv",
    "BTCUSDT",
    lines(`1,10.1,2,20.2,${S}100000,True,True`, `2,10.3,3,30.9,${S}200000,False,True`),
  ],
  [
    "Binance trades",
    "BTCUSD_PERP-trades-2025-01.csv",
    "BTCUSD_PERP",
    lines("id,price,qty,base_qty,time,is_buyer_maker", `1,10.1,2,0.2,${S}100,true`, `2,10.3,3,0.3,${S}200,false`),
  ],
  [
    "Binance aggTrades",
    "ETHBTC-aggTrades-2025-01-02.csv",
    "ETHBTC",
    lines(`1,10.1,2,5,6,${S}100,True,True`, `2,10.3,3,7,7,${S}200,False,True`),
  ],
  [
    "Binance aggTrades",
    "ETHUSDT-aggTrades-2025-01-02.csv",
    "ETHUSDT",
    lines(
      "agg_trade_id,price,quantity,first_trade_id,last_trade_id,transact_time,is_buyer_maker",
      `1,10.1,2,5,6,${S}100,true`,
      `2,10.3,3,7,7,${S}200,false`,
    ),
  ],
  [
    "Alpaca trades",
    "a.csv",
    "X",
    lines(
      "symbol,timestamp,exchange,price,size,id,conditions,tape",
      `X,2025-01-02 14:30:00.100000+00:00,V,10.1,2.0,1,"['@', 'I']",C`,
      "X,2025-01-02 14:30:00.200000+00:00,P,10.3,3.0,1,['@'],C",
    ),
  ],
  ["Alpaca trades", "X.csv", "X", lines("t,x,p,s,c,i,z", `${AT}.1Z,V,10.1,2,@,1,C`, `${AT}.2Z,V,10.3,3,@,2,C`)],
  [
    "Polygon trades",
    "2025-01-02.csv",
    "X",
    lines(
      "ticker,conditions,correction,exchange,id,participant_timestamp,price,sequence_number,sip_timestamp,size,tape,trf_id,trf_timestamp",
      `X,"12,37",0,4,1,1735828100000000000,10.1,1,${S}100000000,2,1,201,0`,
      `X,,8,4,2,${S}000000000,99,2,${S}150000000,7,1,201,0`,
      `X,,0,4,1,${S}000000000,10.3,3,${S}200000000,3,1,202,0`,
      `X,,10,4,2,${S}000000000,99,4,${S}250000000,7,1,201,0`,
    ),
  ],
  [
    "Tardis trades",
    "t.csv",
    "X",
    lines(
      "exchange,symbol,timestamp,local_timestamp,id,side,price,amount",
      `deribit,X,${S}100000,1735828209000000,,buy,10.1,2`,
      `deribit,X,${S}200000,1735828209000000,,sell,10.3,3`,
    ),
  ],
  [
    "Databento trades",
    "d.trades.csv",
    "42",
    lines(
      MBP,
      `${S}100000009,${S}100000000,0,1,42,T,B,0,10100000000,2,0,0,7`,
      `${S}200000009,${S}200000000,0,1,42,T,B,0,10300000000,3,0,0,7`,
    ),
  ],
  [
    "Databento trades",
    "d.tbbo.csv",
    "X",
    lines(
      `${MBP},${BOOK},symbol`,
      `${AT}.3Z,${AT}.1Z,1,1,42,T,B,0,10.100000000,2,0,0,7,10.000000000,,3,0,1,0,X`,
      `${AT}.3Z,${AT}.2Z,1,1,42,T,B,0,10.300000000,3,0,0,7,10.000000000,,3,0,1,0,X`,
    ),
  ],
];

/** Each bids 10 for 3 and asks 10.25 for 1. */
const QUOTES: [name: string, text: string][] = [
  [
    "X-bookTicker-2025-01-02.csv",
    lines(
      "update_id,best_bid_price,best_bid_qty,best_ask_price,best_ask_qty,transaction_time,event_time",
      `7,10,3,10.25,1,${S}100,1735828209000`,
    ),
  ],
  ["X-bookTicker-2025-01.csv", lines(`1900000000007,10,3,10.25,1,${S}100,${S}105`)],
  [
    "alpaca.csv",
    lines(
      "symbol,timestamp,bid_price,bid_size,bid_exchange,ask_price,ask_size,ask_exchange,conditions,tape",
      `X,${AT}.1Z,10,3,V,10.25,1,V,['R'],C`,
    ),
  ],
  [
    "polygon.csv",
    lines(
      "ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,sip_timestamp",
      `X,8,10.25,1,11,10,3,${S}100000000`,
    ),
  ],
  [
    "tardis.csv",
    lines(
      "exchange,symbol,timestamp,local_timestamp,ask_amount,ask_price,bid_price,bid_amount",
      `deribit,X,${S}100000,${S}100900,1,10.25,10,3`,
    ),
  ],
  ["d.mbp-1.csv", MBP_1],
  [
    "d.bbo-1s.csv",
    lines(
      `ts_recv,ts_event,rtype,publisher_id,instrument_id,side,price,size,flags,sequence,${BOOK},symbol`,
      `${S}000000000,18446744073709551615,195,1,42,N,9223372036854775807,0,0,7,10000000000,10250000000,3,1,1,1,X`,
    ),
  ],
];

const DAY = "2025-01-02T00:00:00Z";
/** Each opens at 10, between 9 and 12, and closes at 11.1. */
const BARS: [layout: string, name: string, start: string, size: string, text: string][] = [
  [
    "Binance klines",
    "X-5m-2025-01-02.csv",
    `${AT}Z`,
    "PT5M",
    lines(`${S}000000,10,12,9,11.1,5,1735828499999999,55,3,2,22,0`),
  ],
  [
    "Binance klines",
    "X-1s-2025-01.csv",
    `${AT}Z`,
    "PT1S",
    lines(
      "open_time,open,high,low,close,volume,close_time,quote_volume,count,taker_buy_volume,taker_buy_quote_volume,ignore",
      `${S}000,10,12,9,11.1,5,${S}999,55,3,2,22,0`,
    ),
  ],
  [
    "Alpaca bars",
    "a.csv",
    `${AT}Z`,
    "PT1M",
    lines("symbol,timestamp,open,high,low,close,volume,trade_count,vwap", `X,${AT}Z,10,12,9,11.1,5.0,3.0,11.1`),
  ],
  [
    "Polygon aggregates",
    "2025-01-02.csv",
    "2025-01-02T05:00:00Z",
    "PT24H",
    lines("ticker,volume,open,close,high,low,window_start,transactions", "X,5,10,11.1,12,9,1735794000000000000,3"),
  ],
  [
    "Databento OHLCV",
    "d.csv",
    "2025-01-02T14:00:00Z",
    "PT1H",
    lines(
      "ts_event,rtype,publisher_id,instrument_id,open,high,low,close,volume,symbol",
      "1735826400000000000,34,1,42,10000000000,12000000000,9000000000,11100000000,5,X",
    ),
  ],
  [
    "TradingView",
    "CME_MINI_X, 15_3fa2b.csv",
    `${AT}Z`,
    "PT15M",
    lines("time,open,high,low,close,VWAP,High,Volume,Volume MA", `${S},10,12,9,11.1,77,88,5,NaN`),
  ],
  [
    "Nasdaq",
    "X.csv",
    DAY,
    "PT24H",
    lines("Date,Close/Last,Volume,Open,High,Low", "01/02/2025,$11.10,5,$10.00,$12.00,$9.00"),
  ],
  [
    "Yahoo Finance",
    "X.csv",
    DAY,
    "PT24H",
    lines("Date,Open,High,Low,Close,Adj Close,Volume", "2025-01-02,10,12,9,11.1,9.5,5", "2025-01-03,10,12,9,11,9.5,5"),
  ],
  [
    "yfinance",
    "y.csv",
    DAY,
    "PT24H",
    lines(
      "Price,Close,High,Low,Open,Volume",
      "Ticker,X,X,X,X,X",
      "Date,,,,,",
      "2025-01-02,11.1,12,9,10,5",
      "2025-01-03,11,12,9,10,5",
    ),
  ],
  [
    "yfinance",
    "y.csv",
    DAY,
    "PT24H",
    lines(
      "Ticker,X,X,X,X,X",
      "Price,Open,High,Low,Close,Volume",
      "Date,,,,,",
      "2025-01-02,10,12,9,11.1,5",
      "2025-01-03,10,12,9,11,5",
    ),
  ],
  [
    "yfinance",
    "X.csv",
    "2025-01-02T05:00:00Z",
    "PT24H",
    lines(
      "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits",
      "2025-01-02 00:00:00-05:00,10,12,9,11.1,5,0.0,0.0",
      "2025-01-03 00:00:00-05:00,10,12,9,11,5,0.0,0.0",
    ),
  ],
];

const TWO_TRADES = { o: 10.1, c: 10.3, v: 5, count: 2, window: { start: `${AT}Z` } };
const quoted = async (name: string, text: string) =>
  replayPaths([
    scratchFile("trades.csv", lines("symbol,time,price,size", `X,${AT}.5Z,10.1,2`)),
    scratchFile(name, text),
  ]);

describe("vendors' layouts", () => {
  it.each(TRADES)("reads %s from %s", async (layout, name, symbol, text) => {
    const { bars, rejects, recognised } = await replayFile(name, text);
    expect([recognised?.layout, rejects]).toEqual([layout, []]);
    expect(bars).toMatchObject([{ symbol, ...TWO_TRADES }]);
  });

  it.each(QUOTES)("reads quotes from %s", async (name, text) => {
    const { signals, rejects } = await quoted(name, text);
    expect(rejects).toEqual([]);
    expect(signals).toMatchObject([{ imbalance: { bid_px: 10, bid_sz: 3, ask_px: 10.25, ask_sz: 1 } }]);
  });

  it.each(BARS)("reads %s from %s", async (layout, name, start, size, text) => {
    const { signals, rejects, recognised } = await replayFile(name, text);
    expect([recognised?.layout, rejects]).toEqual([layout, []]);
    expect(signals[0]).toMatchObject({ symbol: "X", window: { start, size } });
    expect(signals[0]?.vwap?.session).toBeCloseTo(11.1, 12);
  });

  it("reads the trades of a Databento book when asked, in its units", async () => {
    const { bars, counts } = await replayFile("d.mbp-1.csv", MBP_1, { columns: { price: "price" } });
    expect(bars).toMatchObject([TWO_TRADES]);
    expect(counts).toMatchObject({ accepted: 2, ignored: 1 });
  });

  it("takes Databento's undefined price for an empty side", async () => {
    const emptied = `${S}300000009,${S}300000000,1,1,42,C,A,0,10250000000,1,0,0,9,10000000000,9223372036854775807,3,0,1,0,X\n`;
    const { signals, rejects } = await quoted("d.mbp-1.csv", MBP_1 + emptied);
    expect([signals[0]?.imbalance, rejects]).toEqual([null, []]);
  });

  it("keeps the first row of a file that is read by position", async () => {
    const text = lines(`2,${AT}.1Z,10.1`, `3,${AT}.2Z,10.3`);
    const { bars } = await replayFile("X.csv", text, { columns: { size: "1", time: "2", price: "3" } });
    expect(bars).toMatchObject([TWO_TRADES]);
  });

  it("follows the zone in a header", async () => {
    const text = lines(
      "Date,Time (ET),Price (USD),Vol.",
      "2025-01-02,09:30:00.1,10.1,2",
      "2025-01-02,09:30:00.2,10.3,3",
    );
    expect((await replayFile("X.csv", text)).bars).toMatchObject([TWO_TRADES]);
    const unclear = text.replace("ET", "CST");
    expect((await replayFile("X.csv", unclear, { tz: "America/New_York" })).bars).toMatchObject([TWO_TRADES]);
  });

  it.each([
    [
      /order book updates/,
      lines("exchange,symbol,timestamp,local_timestamp,is_snapshot,side,price,amount", `d,X,${S},${S},true,bid,1,1`),
    ],
    [/longer than a day/, lines("1735516800000,10,12,9,11,5,1735775999999,55,3,2,22,0")],
    [
      /holds no trades/,
      lines("ts_recv,ts_event,rtype,instrument_id,price,quantity,stat_type", `${S},${S},24,42,1,1,3`),
    ],
  ])("refuses what it would misread: %s", async (message, text) => {
    await expect(replayFile("a.csv", text)).rejects.toThrow(message);
  });
});
