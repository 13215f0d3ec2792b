import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startTidemark } from "../cli/command.js";
import { launchBrowser, missingBrowser } from "../support/browser.js";
import { startEngine } from "../support/local-engine.js";
import { trade } from "../support/play.js";
import { describeUnless } from "../support/prerequisites.js";
import { legend } from "./report-support.js";

const POLL_OPTIONS = { timeout: 20_000 };

describeUnless(missingBrowser, "the live page", () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  async function open(url: string, options: BrowserContextOptions = {}) {
    const page = await browser.newPage(options);
    onTestFinished(() => page.close());
    const [requests, errors]: string[][] = [[], []];
    page.on("request", (request) => requests.push(request.url()));
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    page.on("pageerror", (error) => errors.push(error.message));
    await page.goto(url);
    return { page, requests, errors };
  }

  const textOf = (page: Page, selector: string) => expect.poll(() => page.textContent(selector), POLL_OPTIONS);
  const shown = (page: Page) => expect.poll(() => legend(page), POLL_OPTIONS);

  test("follows the demo, works by keyboard, and says when the demo has gone", { timeout: 60_000 }, async () => {
    const { child, ended } = startTidemark(["demo", "--http-port", "0"]);
    let said = "";
    child.stderr.on("data", (piece) => (said += piece));
    await expect.poll(() => said, POLL_OPTIONS).toMatch(/http:\S+ /);
    const [url] = /http:\S+/.exec(said);
    const { page, requests, errors } = await open(url);
    await shown(page).toMatchObject({ rsi14: expect.stringMatching(/^\d/) });
    const { startMs } = await legend(page);
    await shown(page).not.toMatchObject({ startMs });
    expect(await page.locator("#symbol-rows tr").count()).toBe(12);
    expect(await page.locator(".partition .track").count()).toBe(4);
    await textOf(page, "#advice").toMatch(/keeps 99.9%/);

    for (const key of ["/", "A", "C", "Enter"]) await page.keyboard.press(key);
    await page.getByRole("button", { name: "5s", exact: true }).press("Enter");
    expect(await page.title()).toBe("AAAC 5s · Tidemark");
    await shown(page).toMatchObject({ startMs: expect.stringMatching(/[05] UTC$/) });
    await page.selectOption("#zone", "Asia/Tokyo");
    await shown(page).toMatchObject({ startMs: expect.stringMatching(/[05] Tokyo$/) });
    await textOf(page, "#clock").toMatch(/Tokyo$/);
    expect([await page.isVisible("#staged"), said]).toEqual([true, expect.stringContaining("stall is staged")]);
    expect(errors).toEqual([]);
    expect(requests.filter((each) => !each.startsWith(url))).toEqual([]);

    child.kill("SIGINT");
    expect(await ended).toMatchObject({ code: 0 });
    await textOf(page, "#state").toBe("Connection lost");
  });

  test("marks an alert as it comes, and takes it back", async () => {
    const { engine, write } = await startEngine({
      alerts: "up = close > 10",
      maxOutOfOrderMs: 0,
      allowedLatenessMs: 9000,
    });
    write([trade("A", 0, 9), trade("A", 1, 11)]);
    const { page, errors } = await open(engine.url);
    await shown(page).toMatchObject({ close: "11.00" });
    write([trade("B", 2)]);
    await textOf(page, ".legend .alerts").toBe("▼ up");
    write([trade("A", 1.5, 8)]);
    await textOf(page, ".legend .alerts").toBe("");
    expect(errors).toEqual([]);
  });

  test("draws the chosen formulas, from the history and as they come", async () => {
    const { engine, write } = await startEngine({ indicators: "mean = sma(2), gain = mom(1)", maxOutOfOrderMs: 0 });
    write([trade("A", 0, 9), trade("A", 1, 12)]);
    const { page, errors } = await open(engine.url);
    const legends = () => expect.poll(() => page.locator(".legend").allTextContents(), POLL_OPTIONS);
    const drawn = (mean, gain) => expect.arrayContaining([expect.stringMatching(mean), expect.stringMatching(gain)]);
    await legends().toEqual(drawn(/C\s*12\.00.*mean\s*10\.500/, /^gain\s*3\.0/));
    write([trade("A", 2, 10)]);
    await legends().toEqual(drawn(/mean\s*11\.000/, /^gain\s*-2\.0/));
    expect([errors, await page.isVisible("#staged")]).toEqual([[], false]);
  });

  test("names a partition that holds output back, on a phone, with markup as text", { timeout: 60_000 }, async () => {
    const symbol = "<img/src=x>";
    const { engine, write } = await startEngine({}, { partitions: 3 });
    for (const partition of [1, 0, 2]) write([trade(symbol, partition === 1 ? 0 : 9, 12.5)], partition);
    const { page, errors } = await open(engine.url, { viewport: { width: 360, height: 700 }, colorScheme: "dark" });
    await textOf(page, "#banner").toMatch(/stalled\s+Output has been held back.*trades partition 1 has had no newer/);
    await textOf(page, ".blamed").toMatch(/^trades partition 1.*holds output back/);
    await textOf(page, "#symbol-rows th").toBe(symbol);
    await shown(page).toMatchObject({ close: "12.50", volume: "2" });
    write([trade(symbol, 9.5, 13, 5)]);
    await shown(page).toMatchObject({ close: "13.00", volume: "7" });
    expect(await page.locator("img").count()).toBe(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect(errors).toEqual([]);
  });

  test("takes the token from a prompt or the fragment, and puts it in no URL", { timeout: 60_000 }, async () => {
    const token = "sésame+1";
    const { engine, write } = await startEngine({}, { token });
    write([trade("IBM", 0)]);
    const asked = await open(engine.url);
    await textOf(asked.page, "#state").toBe("Token needed");
    await asked.page.fill("#token", token);
    await asked.page.keyboard.press("Enter");
    const linked = await open(`${engine.url}#token=${encodeURIComponent(token)}`);
    for (const { page, requests } of [asked, linked]) {
      await textOf(page, "#symbol-rows th").toBe("IBM");
      expect([page.url(), ...requests.map((url) => url.split("#")[0])].join()).not.toContain("same");
    }
  });
});
