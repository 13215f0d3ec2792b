import { expect, test } from "vitest";
import { expectRowsToMatch, toRows } from "../support/compare.js";
import { play } from "../support/play.js";
import { Random } from "../support/random.js";
import {
  BTCUSDT_CAPTURE,
  describeRecorded,
  FUTURES_CAPTURE,
  readBytes,
  readExpected,
  readIbmEvents,
} from "../support/recorded.js";

describeRecorded("the library on recorded markets", () => {
  test.each(["1s", "1m"] as const)("the IBM day in %s bars, restored now and then", (timeframe) => {
    const outcome = play(readIbmEvents(), { timeframes: [timeframe] }, (index) => index % 5000 === 0);
    expect(outcome.counts).toMatchObject({ read: 59_300 + 34_784, accepted: 59_300 + 34_784 });
    expectRowsToMatch(toRows(outcome), readExpected(`ibm-${timeframe}`));
  });

  test.each([
    ["btcusdt-1s", BTCUSDT_CAPTURE, { accepted: 21_313 + 66_089, ignored: 6552, rejected: { malformed: 0 } }],
    ["futures-1s", FUTURES_CAPTURE, { accepted: 91 + 613, ignored: 764 + 67, rejected: { malformed: 1 } }],
  ] as const)("the raw Binance capture for %s, cut anywhere", (name, path, counts) => {
    const outcome = play(new Random(1).cut(readBytes(path)));
    expect(outcome.counts).toMatchObject(counts);
    expectRowsToMatch(toRows(outcome), readExpected(name));
  });
});
