import { describe, expect, it } from "vitest";
import { columnChoices } from "../../../host/files/table/column-choices.js";
import { isPlainHeader, mapHeader, mapHeaderless } from "../../../host/files/table/columns.js";

const cells = (line: string) => line.split(",");
const contextOf = (flag?: string) => ({ name: "a.csv", columns: flag ? columnChoices.parse(flag) : undefined });
const map = (header: string, flag?: string, row = "") => mapHeader(cells(header), [cells(row)], contextOf(flag));
const OHLC = { open: 1, high: 2, low: 3, close: 4 };

describe("general names", () => {
  it.each([
    [" TIME , Price (USD) ,Vol.", "trades", { time: 0, price: 1, size: 2 }],
    ["time,t,volume,qty,p,price", "trades", { time: 1, size: 3, price: 5 }],
    ["t,S,s,p,_id", "trades", { time: 0, symbol: 1, size: 2, price: 3 }],
    ["time,price,size (USD),qty", "trades", { time: 0, price: 1, size: 3 }],
    ["Date,Time (UTC),Last,Shares", "trades", { date: 0, time: 1, price: 2, size: 3 }],
    ["ts,Bid,Bid Qty,Ask,Ask Qty,Last,Volume", "quotes", { time: 0, bid: 1, bid_size: 2, ask: 3, ask_size: 4 }],
    ["<DATE>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<TICKVOL>,<VOL>", "bars", { time: 0, ...OHLC, volume: 6 }],
    ["Date,Open,High,Low,Price,Vol.,Change %", "bars", { time: 0, ...OHLC, volume: 5 }],
  ])("reads %s", (header, kind, columns) => {
    const mapping = map(header);
    expect([mapping?.kind, mapping?.columns]).toEqual([kind, columns]);
  });

  it("takes an unnamed index for the time only when it holds times", () => {
    expect(map(",price,size", undefined, "2025-01-02 10:00:00,1,2")?.columns.time).toBe(0);
    expect(map("Unnamed: 0,price,size", undefined, "1735812000,1,2")?.columns.time).toBe(0);
    expect(map(",time,price,size", undefined, "2025-01-02,10:00:00,1,2")?.columns).toMatchObject({ date: 0, time: 1 });
    expect(() => map(",price,size", undefined, "0,1,2")).toThrow(/no column for time/);
  });

  it("gives bars without volume a zero, and says so", () => {
    expect(map("date,open,high,low,close")).toMatchObject({
      constants: { volume: "0" },
      notes: ["no volume, taken as 0"],
    });
  });

  it.each([
    ["Date,Open,High,Low,Adj Close,Volume", /no column for close .*5 "Adj Close".*--columns close=/],
    ["Date,Open,High,Low,Close (adjusted),Volume", /no column for close/],
    ["time,price,Price,size", /price could be column 2 "price", 3 "Price".*--columns price=POSITION/],
    ["time,price,Amount (USD)", /no column for size/],
    ["time,bid,ask,last,volume", /quotes with no column for bid_size, ask_size/],
    ["Time (IST),price,size", /zone .* --tz/],
  ])("refuses %s", (header, message) => expect(() => map(header)).toThrow(message));

  it.each(["Prices of IBM", "Symbol,IBM", "Date,2025-01-02,Close,101.5", "1735812000,T,P,10.5"])(
    "sees no header in %s",
    (row) => expect(map(row)).toBeUndefined(),
  );

  it.each([
    ["Time (UTC)", "UTC"],
    ["Gmt time", "UTC"],
    ["time_et", "America/New_York"],
    ["Time (Europe/Paris)", "Europe/Paris"],
    ["Time (UTC+2)", "Etc/GMT-2"],
    ["Time (ms)", undefined],
  ])("finds the zone of %s", (name, zone) => expect(map(`${name},price,size`)?.zone).toBe(zone));

  it("finds the order of a date in its name", () => {
    expect(map("Date (DD/MM/YYYY),price,size")?.dateOrder).toBe("dmy");
  });

  it.each([
    ["datetime,sym,price,size", undefined, true],
    ["Date,Open,High,Low,Close,Adj Close,Volume", undefined, true],
    ["date,time,price,size", "price=3", true],
    ["Date,Open,High,Low,Close,Adj Close,Volume", "close=Adj Close", false],
    ["Date,Time (UTC),price,size", undefined, false],
    ["time,price,size,id", "id=none", false],
    ["time,price,price,size", "price=2", false],
    ["date,open,high,low,close", undefined, false],
  ])("tells whether the core reads %s (%s)", (header, flag, isPlain) => {
    const mapping = map(header, flag);
    expect(mapping && isPlainHeader(cells(header), mapping)).toBe(isPlain);
  });
});

describe("--columns", () => {
  it("goes over the automatic choice, by name or position", () => {
    expect(map("when,price,Net Px,qty", "time=1,price=net px")?.columns).toEqual({ time: 0, price: 2, size: 3 });
    expect(map("a,b,c", "time=1,price=2,size=3")?.kind).toBe("trades");
    expect(map("time,bid,ask", "bid_size=none,ask_size=none")?.constants).toEqual({ bid_size: "0", ask_size: "0" });
  });

  it.each(["2025-01-02 10:00:00,10.5,3", "2 Jan 2025 10:00,$10.50,3", "1735812000,n/a,n/a"])(
    "takes %s for data",
    (row) => {
      const flag = "time=1,price=2,size=3";
      expect(map(row, flag)).toBeUndefined();
      expect(mapHeaderless([cells(row)], contextOf(flag))?.columns).toEqual({ time: 0, price: 1, size: 2 });
    },
  );

  it("names what is wrong with a choice", () => {
    expect(() => map("time,price,size", "price=Lost")).toThrow(
      /price=Lost: no column has that name; there are 1 "time"/,
    );
    expect(() => map("time,price,size", "price=9")).toThrow(/only 3 columns/);
    expect(() => mapHeaderless([["1", "2"]], contextOf("price=Last"))).toThrow(/give positions/);
    expect(() => mapHeaderless([["1", "2"]], contextOf("time=1,price=2"))).toThrow(/size=POSITION/);
  });

  it.each([
    ["cost=2", /"cost" is not a role/],
    ["price", /needs a column/],
    ["price=0", /first column is 1/],
    ["price=1,price=2", /twice/],
    ["price=1,open=2", /one kind of event/],
  ])("refuses %s", (flag, message) => {
    expect(columnChoices.parse(flag)).toBeUndefined();
    expect(columnChoices.explain?.(flag)).toMatch(message);
  });

  it("keeps a comma in a name", () => {
    expect(columnChoices.parse("Price=Last, USD, size=3")).toEqual({ price: "Last, USD", size: "3" });
  });
});
