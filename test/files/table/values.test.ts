import { describe, expect, test } from "vitest";
import type { ReadOptions } from "../../../host/files/content.js";
import { rewrite } from "../csv/delimited-text.js";

const EPOCH = "1773412200";

async function prices(cells: string[], options?: ReadOptions, delimiter = ";") {
  const lines = [["time", "price", "size"], ...cells.map((cell) => [EPOCH, `"${cell}"`, "1"])];
  const { rows } = await rewrite(lines.map((line) => line.join(delimiter)).join("\n"), options);
  return rows.map((row) => row.split(",")[1]);
}

async function times(cells: string[], options?: ReadOptions, header = "time") {
  const { rows } = await rewrite([`${header};price;size`, ...cells.map((cell) => `${cell};5;1`)].join("\n"), options);
  return rows.map((row) => row.split(",")[0]);
}

describe("numbers", () => {
  test.each([
    ["1234,5", "1234.5"],
    ["1.234,5", "1234.5"],
    ["1,234.5", "1234.5"],
    ["1 234,567", "1234.567"],
    ["1\u00a0234,5", "1234.5"],
    ["1\u202f234\u202f567", "1234567"],
    ["1'234.5", "1234.5"],
    ["12,34,567.5", "1234567.5"],
    ["$1,234.50", "1234.50"],
    ["1.234,50 €", "1234.50"],
    ["USD 5.25", "5.25"],
    ["R$ 5,25", "5.25"],
    ["-$5.25", "-5.25"],
    ["(5.25)", "-5.25"],
    ["1,5E-05", "1.5E-05"],
    ["１１８１．２５", "1181.25"],
    ["0,125", "0.125"],
    ["'5.25", "5.25"],
    ['=""5.25""', "5.25"],
    ["0,1234567890123456789012", "0.1234567890123456789012"],
    ...["1.5M", "5 MIO", "50¢", "5%", "1,23,4", "12 34", "1.2.3", "N/A", "0x10"].map((cell) => [cell, "?"]),
  ])("%s is %s", async (cell, plain) => {
    expect(await prices([cell])).toEqual([plain]);
  });

  test("the last row of a long file decides the decimal mark of the first", async () => {
    const text = `time;price;size\n${`${EPOCH};5;1.200\n`.repeat(5000)}${EPOCH};5,5;1\n`;
    expect((await rewrite(text)).rows[0]).toBe(`${EPOCH},5,1200`);
  });

  test("a mark that nothing decides stops the run, unless the flag is given", async () => {
    await expect(prices(["5", "1.200"])).rejects.toThrow(/\.csv:3: "1\.200" .*--decimal/);
    await expect(prices(["1,200"], {}, ",")).rejects.toThrow(/--decimal/);
    expect(await prices(["1.200"], { decimal: "comma" })).toEqual(["1200"]);
    expect(await prices(["1.200"], {}, ",")).toEqual(["1.200"]);
  });

  test("one stray comma changes no other price", async () => {
    expect(await prices([...Array(9).fill("1.25"), "1.125", "1,5"], {}, ",")).toEqual([
      ...Array(9).fill("1.25"),
      "1.125",
      "?",
    ]);
    await expect(prices([...Array(9).fill("1.125"), "1,5"], {}, ",")).rejects.toThrow(/--decimal/);
  });

  test("a null mark leaves an optional number empty, and a bar's volume 0", async () => {
    const { rows } = await rewrite(`time,open,high,low,close,volume,vwap\n${EPOCH},1,1,1,1,NULL,NULL`);
    expect(rows).toEqual([`${EPOCH},1,1,1,1,0,`]);
  });

  test.each(["NA", "1.23457E+11"])("an id of %s, which other trades share, is dropped", async (id) => {
    expect((await rewrite(`time,price,size,id\n${EPOCH},5,1,${id}`, { canRestart: true })).rows).toEqual([
      `${EPOCH},5,1,`,
    ]);
  });
});

describe("times", () => {
  test.each([
    ["2026/3/13 9:30", "2026-03-13T09:30:00"],
    ["13/03/2026 14:30:05,25", "2026-03-13T14:30:05.25"],
    ["3/13/26 2:30:05 PM", "2026-03-13T14:30:05"],
    ["3/13/2026 12:05 a.m.", "2026-03-13T00:05:00"],
    ["3/13/2026 12 PM", "2026-03-13T12:00:00"],
    ["02.03.2026 14.30.05", "2026-03-02T14:30:05"],
    ["13-Mar-26", "2026-03-13T00:00:00"],
    ["13MAR2026:14:30:05", "2026-03-13T14:30:05"],
    ["March 2nd, 2026 at 2:30 pm", "2026-03-02T14:30:00"],
    ["Fri, 13 Mar 2026 14:30:05 GMT", "2026-03-13T14:30:05+00:00"],
    ["Fri Mar 13 14:30:05 EDT 2026", "2026-03-13T14:30:05-04:00"],
    ["Fri Mar 13 2026 14:30:05 GMT-0400 (Eastern Daylight Time)", "2026-03-13T14:30:05-04:00"],
    ["2026-03-13 14:30:05 +0530", "2026-03-13T14:30:05+05:30"],
    ["2026-03-13 14:30:05 America/Chicago", "2026-03-13T14:30:05-05:00"],
    ["20260313", "2026-03-13T00:00:00"],
    ["202603131430", "2026-03-13T14:30:00"],
    ["20260313143005", "2026-03-13T14:30:05"],
    ["20260313 143005250", "2026-03-13T14:30:05.250"],
    ["20260313T143005Z", "2026-03-13T14:30:05+00:00"],
    ["2026.03.13D14:30:05.123456789", "2026.03.13D14:30:05.123456789"],
    ["46094.6041666667", "2026-03-13T14:30:00.000"],
    ["1773412200,5", "1773412200.5"],
    ["1,773,412,200,000", "1773412200000"],
    ["1.773412200000000000e+09", "1.773412200000000000e+09"],
    ...["1.77246E+12", "1,77246E+12", "2026-03-13 14:30 IST", "31/02/2026", "3/13/2026 14:30 PM", "30:05.2"].map(
      (cell) => [cell, "?"],
    ),
  ])("%s is %s", async (cell, plain) => {
    expect(await times([cell])).toEqual([plain]);
  });

  test.each([
    [["13/03/2026;9:30"], ["2026-03-13T09:30:00"]],
    [["2026-03-13 00:00:00;2:30 PM"], ["2026-03-13T14:30:00"]],
    [["20260313;930"], ["2026-03-13T09:30:00"]],
    [
      ["20260313;930", "20260313;93000"],
      ["2026-03-13T00:09:30", "2026-03-13T09:30:00"],
    ],
    [["2026-03-13;93000250"], ["2026-03-13T09:30:00.250"]],
    [["2026.03.13;0D09:30:00.5"], ["2026-03-13T09:30:00.5"]],
    [["46094;0,5"], ["2026-03-13T12:00:00.000"]],
    [[`2026-03-13;${EPOCH}`], [EPOCH]],
  ])("a date and a time column: %j", async (cells, plain) => {
    expect(await times(cells, {}, "date;time")).toEqual(plain);
  });

  test("a count since midnight is not a time of day in digits", async () => {
    const cells = ["20260313;34200", "20260313;34260"];
    await expect(times(cells, {}, "date;time")).rejects.toThrow(/:3: "34260" is not a time of day/);
  });

  test("a header's order holds for dotted dates too", async () => {
    expect(await times(["02.03.2026"], {}, "date (mm.dd.yyyy)")).toEqual(["2026-02-03T00:00:00"]);
  });

  test("seconds since midnight are no serial dates", async () => {
    await expect(times(["46094.123456789"])).rejects.toThrow("give --date YYYY-MM-DD --time-unit s;");
  });

  test("the whole file decides the order of day and month", async () => {
    const early = Array(5000).fill("02/03/2026 00:00");
    expect((await times([...early, "13/03/2026"]))[0]).toBe("2026-03-02T00:00");
    expect((await times([...early, "02/13/2026"]))[0]).toBe("2026-02-03T00:00");
  });

  test.each([
    [["03/03/2026", "02/03/2026"], /:3: "02\/03\/2026" .*--date-order/],
    [["13/03/2026", "03/14/2026"], /:3: "03\/14\/2026" .*--date-order/],
    [["26/03/02", "26/03/03"], /:2: "26\/03\/02" .*--date-order/],
  ])("%j stops the run", async (cells, message) => {
    await expect(times(cells)).rejects.toThrow(message);
  });

  test("--date-order settles it", async () => {
    expect(await times(["26/03/02"], { dateOrder: "ymd" })).toEqual(["2026-03-02T00:00:00"]);
  });

  test("a local time that happens twice needs --repeated-time", async () => {
    const [cells, tz] = [["2025-11-02 01:30:00"], "America/New_York"];
    await expect(times(cells, { tz })).rejects.toThrow(/:2: "2025-11-02 01:30:00" .*daylight saving.*--repeated-time/);
    expect(await times(cells, { tz, repeatedTime: "earlier" })).toEqual(["2025-11-02 01:30:00-04:00"]);
    expect(await times(cells, { tz, repeatedTime: "later" })).toEqual(["2025-11-02 01:30:00-05:00"]);
  });
});
