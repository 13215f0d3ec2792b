import { expect, test } from "vitest";
import { restMs } from "../../../host/log/scheduler/rest.js";
import { drained, live, ns } from "./views.js";

/** With the tolerance, the window that ends at 100 s closes on an event at 102 s. */
const restAt = (newestSeconds, input = {}, times = {}) =>
  restMs(live([drained()], input, { nextCloseNs: ns(100), newestEventNs: ns(newestSeconds), ...times }));

test("a rest is half of the way to the next closing, and at most 10 ms", () => {
  expect([101, 101.98, 101.99, 101.996].map((seconds) => restAt(seconds))).toEqual([10, 10, 5, 2]);
});

test("there is none just before a closing, or while it waits for a slower partition", () => {
  expect([101.997, 102, 105].map((seconds) => restAt(seconds))).toEqual([0, 0, 0]);
});

test("the time since the last event counts towards the closing", () => {
  expect([0, -990, -1000].map((acceptedMs) => restAt(101, { acceptedMs }))).toEqual([10, 5, 0]);
});

test("there is none once any partition has not been at its end for 25 ms", () => {
  const restBeside = (drainedMs) => restMs(live([drained(), { drainedMs }]));
  expect([-25, -26].map(restBeside)).toEqual([10, 0]);
});

test("a preview is due at the window's end, without the tolerance", () => {
  const previewing = { nextPreviewNs: ns(100) };
  expect([99, 99.99, 100].map((seconds) => restAt(seconds, {}, previewing))).toEqual([10, 5, 0]);
});

test("with no window open there is a rest, unless input bars are read", () => {
  expect(restMs(live([drained()]))).toBe(10);
  expect(restMs(live([drained(), { ...drained(), kind: "bars" }]))).toBe(0);
});
