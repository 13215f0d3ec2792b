import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Alarm } from "../../host/log/alarm.js";
import { systemClock } from "../../host/log/clock.js";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

test.each([
  { delayMs: 100, deafMs: 0, wakeMs: 3, endMs: 3 },
  { delayMs: 100, deafMs: 10, wakeMs: 3, endMs: 10 },
  { delayMs: 100, deafMs: 10, wakeMs: 30, endMs: 30 },
  { delayMs: 100, deafMs: 10, wakeMs: 500, endMs: 100 },
  { delayMs: 4, deafMs: 10, wakeMs: 500, endMs: 4 },
])("a sleep of $delayMs ms, deaf for $deafMs and woken at $wakeMs, ends at $endMs", async (times) => {
  const alarm = new Alarm(systemClock);
  const startMs = Date.now();
  setTimeout(alarm.wake, times.wakeMs);
  const ended = alarm.sleep(times.delayMs, times.deafMs).then(() => Date.now() - startMs);
  await vi.runAllTimersAsync();
  expect(await ended).toBe(times.endMs);
});
