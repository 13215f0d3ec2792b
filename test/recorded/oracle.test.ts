import { expect, test } from "vitest";
import { expectRowsToMatch, toRows } from "../support/compare.js";
import { computeExpected } from "../support/oracle.js";
import {
  BTCUSDT_CAPTURE,
  describeRecorded,
  FUTURES_CAPTURE,
  readBinanceEvents,
  readExpected,
  readIbmEvents,
} from "../support/recorded.js";

describeRecorded("the oracle that other tests trust", () => {
  test.each([
    ["ibm-1s", readIbmEvents, 1000],
    ["ibm-1m", readIbmEvents, 60_000],
    ["btcusdt-1s", () => readBinanceEvents(BTCUSDT_CAPTURE), 1000],
    ["futures-1s", () => readBinanceEvents(FUTURES_CAPTURE), 1000],
  ] as const)("reproduces %s", (name, readEvents, timeframeMs) => {
    expectRowsToMatch(toRows(computeExpected(readEvents(), { timeframeMs })), readExpected(name));
  });

  test("the comparison notices an error in any column, and a missing row", () => {
    const row = readExpected("btcusdt-1s")[100];
    for (const [column, value] of Object.entries(row)) {
      for (const wrong of [typeof value === "number" ? value + 0.001 : "other", null, Number.NaN]) {
        expect(() => expectRowsToMatch([{ ...row, [column]: wrong }], [row]), column).toThrow();
      }
    }
    expect(() => expectRowsToMatch([row], [row, row])).toThrow("number of rows");
  });
});
