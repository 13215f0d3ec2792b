import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Report } from "../../host/ui/report/report.js";
import { scratchFile } from "../cli/command.js";
import { launchBrowser, missingBrowser } from "../support/browser.js";
import { type Row, toRows } from "../support/compare.js";
import { computeExpected } from "../support/oracle.js";
import { closes, inputBar, quote, START_MS, trade } from "../support/play.js";
import { describeUnless } from "../support/prerequisites.js";
import { describeEach, STOCK_DAYS } from "../support/tapes.js";
import { drawn, legend, openPage, press, reportOf } from "./report-support.js";

declare const charts: typeof import("../../host/ui/browser/chart.js") &
  typeof import("../../host/ui/shared/columns.js");

const ANSWERS = {
  ...{ open: "o", high: "h", low: "l", close: "c", volume: "v", rsi14: "rsi14" },
  ...{ ema12: "ema.ema12", ema26: "ema.ema26", vwapSession: "vwap.session", vwapWindow: "vwap.w5m" },
  ...{ bollUpper: "boll.upper", bollMid: "boll.mid", bollLower: "boll.lower" },
  ...{ macd: "macd.macd", macdSignal: "macd.signal", macdHist: "macd.hist" },
};

async function expectLegend(page: Page, row: Row, sizeMs: number) {
  const [exact, shown] = [await legend(page, "title"), await legend(page)];
  expect(Date.parse(shown.startMs)).toBe(Date.parse(String(row.event_ts)) - sizeMs);
  for (const [field, name] of Object.entries(ANSWERS)) {
    if (row[name] === null) {
      expect(shown[field], field).toBe("–");
      continue;
    }
    expect(Number(exact[field]), field).toBeCloseTo(Number(row[name]), 7);
    const error = Math.abs(Number(shown[field].replaceAll(",", "")) - Number(row[name]));
    expect(error, field).toBeLessThan(field === "rsi14" ? 0.05 : 0.000501);
  }
}

async function choose(page: Page, ...buttons: string[]) {
  for (const name of buttons) {
    await page.getByRole("button", { name, exact: true }).click();
    await drawn(page);
  }
  await page.mouse.move(0, 0);
}

describeUnless(missingBrowser, "the report in a browser", () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  }, 60_000);
  afterAll(() => browser.close());

  async function open(html: string, options?: BrowserContextOptions) {
    const { page, errors } = await openPage(browser, scratchFile("report.html", html), options);
    onTestFinished(async () => {
      await page.close();
      expect(errors).toEqual([]);
    });
    return page;
  }

  test("marks the alerts that stand, and names them in the legend", async () => {
    const settings = { alerts: "up = close > 10, also = close > 11", maxOutOfOrderMs: 0, allowedLatenessMs: 9000 };
    const page = await open(reportOf([...closes([11, 12, 9]), trade("A", 0.7, 8)], settings));
    const names = [];
    for (const key of ["Home", "ArrowRight", "ArrowRight"]) {
      await press(page, key);
      names.push(await page.textContent(".legend .alerts"));
    }
    expect(names).toEqual(["", "▼ also, up", ""]);
  });

  describeEach(STOCK_DAYS, "of %s", (day) => {
    test("shows the expected values under the keys and the mouse", async () => {
      const [seconds, minutes] = [day.expected("1s"), day.expected("1m")];
      const events = day.events();
      const page = await open(reportOf(events, { timeframes: "1s,1m" }));
      await expectLegend(page, minutes.at(-1), 60_000);
      await choose(page, "1s", "Latest");
      await expectLegend(page, seconds.at(-1), 1000);
      await press(page, "Shift+ArrowLeft", "ArrowLeft");
      await expectLegend(page, seconds.at(-102), 1000);
      await page.mouse.move(500, 250);
      await drawn(page);
      const endMs = Date.parse((await legend(page)).startMs) + 1000;
      const pointed = seconds.findIndex((row) => Date.parse(String(row.event_ts)) === endMs);
      expect(seconds.length - pointed).toBeGreaterThan(50);
      await expectLegend(page, seconds[pointed], 1000);
      await page.mouse.move(0, 0);
      await press(page, "Home");
      await expectLegend(page, seconds[0], 1000);
      await choose(page, "1m");
      await expectLegend(page, minutes.at(-1), 60_000);
      expect(await page.textContent("#counts")).toContain(`accepted${events.length.toLocaleString("en-US")}`);
    });
  });

  test("a long series opens whole, resampled, with the values and alerts of that timeframe", async () => {
    const events = closes(Array.from({ length: 20_000 }, (_, second) => 100 + ((second * 37) % 101) / 100));
    const page = await open(reportOf(events, { alerts: "top = highest(close[4000], 5000) > 0" }));
    const span = await page.textContent("#span");
    expect(span).toBe("334 bars, 2026-03-02 14:30:00 to 20:03:00 UTC; resampled from 1s for this page");
    const rows = toRows(computeExpected(events, { timeframeMs: 60_000 }));
    await expectLegend(page, rows.at(-1), 60_000);
    // The whole range is in view, so the chart's left edge is near the first bar.
    await page.mouse.move(40, 250);
    await drawn(page);
    expect(Date.parse((await legend(page)).startMs) - START_MS).toBeLessThan(20 * 60_000);
    await page.mouse.move(0, 0);
    await press(page, "Home", "Shift+ArrowRight", ...Array(49).fill("ArrowRight"));
    expect(await page.textContent(".legend .alerts")).toBe("▼ top (1s)");
  });

  test("draws what was chosen, with the price's decimals over the price and its own in a pane", async () => {
    const indicators = "mean = sma(3), ratio = close / 30000, bbands(2,1)";
    const page = await open(reportOf(closes([10.25, 11, 13]), { indicators }));
    const legends = await page.locator(".legend").allTextContents();
    expect(legends[0]).toMatch(/mean\s*11\.417.*bbands\(2,1\)\s*13\.000\s*12\.000\s*11\.000/);
    expect(legends[1]).toMatch(/^ratio\s*0\.000433/);
  });

  test("shows its times in the chosen zone, on both sides of a change of the clocks", async () => {
    const days = [0, 7].map((day) => inputBar("A", day * 86_400, 10, 1));
    const page = await open(reportOf(days));
    await page.selectOption("#zone", "America/New_York");
    expect(await page.textContent("#span")).toBe("2 bars, 2026-03-02 09:30:00 to 2026-03-09 10:30:00 New York");
    expect((await legend(page)).startMs).toBe("2026-03-09 10:30:00 New York");
  });

  test("revisions replace their windows, and previews are left out", async () => {
    const events = [trade("A", 0, 10), trade("A", 2, 12), trade("A", 9, 11), trade("A", 1, 15), trade("A", 2.5, 9)];
    const page = await open(reportOf(events, { maxOutOfOrderMs: 0, allowedLatenessMs: 60_000, emit: "tick" }));
    expect(await page.textContent("#span")).toMatch(/^4 bars/);
    for (const [index, row] of toRows(computeExpected(events.toSorted((a, b) => Number(a.time - b.time)))).entries()) {
      await press(page, index === 0 ? "Home" : "ArrowRight");
      await expectLegend(page, row, 1000);
    }
  });

  test("dragging goes back in time, and another symbol can be chosen under the mouse", async () => {
    const prices = Array.from({ length: 5000 }, (_, second) => 100 + second);
    const page = await open(reportOf([...closes(prices), trade("B", 6000, 7)]));
    await choose(page, "1s", "Latest");
    await press(page, "-", "-", "-");
    const drag = async () => {
      await page.mouse.move(100, 250);
      await page.mouse.down();
      await page.mouse.move(1000, 250, { steps: 4 });
      await page.mouse.up();
      await page.mouse.move(1001, 250);
      await drawn(page);
      const { startMs, close } = await legend(page);
      expect(Number(close)).toBe(prices[(Date.parse(startMs) - START_MS) / 1000]);
      return Number(close);
    };
    // Each drag goes equally far, also where more bars are loaded on the way.
    const reached: number[] = [];
    for (let turn = 0; turn < 5; turn++) reached.push(await drag());
    const distances = reached.slice(1).map((close, turn) => reached[turn] - close);
    expect(Math.max(...distances) - Math.min(...distances)).toBeLessThan(20);
    expect(reached.at(-1)).toBeLessThan(2500);
    await press(page, "/", "b", "Enter");
    expect(await legend(page)).toMatchObject({ close: "7.00" });
  });

  test("input bars, tenths of a second and tiny prices can be picked on a phone", async () => {
    const events = [
      inputBar("BTC", 0, 104_250.5, 0.25, { open: 104_000, high: 104_300, low: 103_999.75 }),
      ...[trade("SHIB", 0.1, 1e-8), trade("SHIB", 0.35, 1.25e-8, 5e9)],
    ];
    const page = await open(reportOf(events, { timeframes: "100ms" }), { viewport: { width: 360, height: 700 } });
    const bar = { open: "104000.00", high: "104300.00", low: "103999.75", close: "104250.50", volume: "0.25" };
    expect(await legend(page)).toMatchObject(bar);
    expect(await page.textContent("#timeframes")).toBe("1m input");
    await press(page, "/", "h", "i", "Enter");
    const tiny = { startMs: "2026-03-02 14:30:00.300 UTC", close: "0.0000000125", volume: "5,000,000,000" };
    expect(await legend(page)).toMatchObject(tiny);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });

  test("markup in symbols, file names and messages is text", async () => {
    const [symbol, line] = ["</script><b>$&</b>", "<!--<script></script><img src=x>.csv:3: &amp;"];
    const about = { inputs: [line], rejects: [{ reason: "invalid", count: 3, samples: [line] }] };
    const page = await open(reportOf([trade(symbol, 0)], {}, about));
    expect(await page.inputValue("input")).toBe(symbol);
    await page.click("input");
    expect(await page.locator("#picker [role=option]").allTextContents()).toEqual([symbol]);
    expect(await page.locator(".lines li").allTextContents()).toEqual([line, line, "and 2 more"]);
    expect(await page.locator("b, img").count()).toBe(0);
  });

  test("says what its limits left out", async () => {
    const events = [...closes(Array.from({ length: 120 }, (_, second) => 10 + second)), trade("B", 500)];
    const page = await open(reportOf(events, { timeframes: "1s,1m" }, {}, new Report({ bars: 100, symbols: 1 })));
    expect(await page.textContent("#omissions")).toMatch(/up to 100 bars.* 25 in all.*first 1 symbols.* 2 in all/);
    expect(await page.textContent("#span")).toMatch(/^95 bars \(25 earlier left out\), 2026-03-02 14:30:25 to/);
    await press(page, "Home");
    expect(await legend(page)).toMatchObject({ close: "35.00" });
  });

  test("says so when there are no bars, in either theme", async () => {
    const page = await open(reportOf([quote("A", 0, 1, 2)]), { colorScheme: "dark" });
    expect(await page.textContent("#span")).toContain("no bars");
    expect(await page.getAttribute("html", "data-theme")).toBe("dark");
    await page.click("#theme");
    expect(await page.getAttribute("html", "data-theme")).toBe("light");
  });

  test("a chart takes single points: new, revised and late", async () => {
    const resolveDir = fileURLToPath(new URL("../../host/ui/browser", import.meta.url));
    const stdin = { contents: 'export * from "./chart.js"; export * from "../shared/columns.js";', resolveDir };
    const [script] = (await build({ stdin, bundle: true, globalName: "charts", write: false })).outputFiles;
    const style = ":root { --surface: #fff; --muted: #000; --label: #000; --up: #0f0; --down: #f00 }";
    const page = await open(`<style>${style}</style><div id="chart" aria-busy="false"></div>`);
    await page.addScriptTag({ content: script.text });
    const shown = await page.evaluate(() => {
      const chart = new charts.Chart(document.body);
      const close = () => document.querySelector("[data-field=close]").textContent;
      const put = (startMs: number, price: number) => {
        chart.update({ ...charts.byField(() => price), startMs });
        return close();
      };
      const latest = [put(1000, 1), put(3000, 3), put(3000, 4), put(2000, 2)];
      chart.moveCursor(-1);
      return [...latest, close()];
    });
    expect(shown).toEqual(["1.00", "3.00", "4.00", "4.00", "2.00"]);
    await drawn(page);
  });
});
