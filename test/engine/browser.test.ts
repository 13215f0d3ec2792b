import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { onTestFinished, test } from "vitest";
import { launchBrowser, missingBrowser } from "../support/browser.js";
import { expectRowsToMatch, toRows } from "../support/compare.js";
import { envelope, randomMarket } from "../support/market.js";
import { computeExpected } from "../support/oracle.js";
import { line, NOW_MS } from "../support/play.js";
import { describeUnless } from "../support/prerequisites.js";
import { Random } from "../support/random.js";

declare const tidemark: typeof import("../../host/index.js");

describeUnless(missingBrowser, "in a browser", () => {
  test("the library bundles, computes, and goes on from a snapshot", async () => {
    const entry = fileURLToPath(new URL("../../host/index.ts", import.meta.url));
    const bundle = await build({
      entryPoints: [entry],
      bundle: true,
      platform: "browser",
      globalName: "tidemark",
      write: false,
    });
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.addScriptTag({ content: bundle.outputFiles[0].text });

    const events = randomMarket(new Random(1), 1000);
    const lines = events.map((event) => line(envelope(event)));
    const input = { first: lines.slice(0, 500).join(""), second: lines.slice(500).join(""), nowMs: NOW_MS };
    const output = await page.evaluate(({ first, second, nowMs }) => {
      const [bars, signals]: object[][] = [[], []];
      const feed = (text: string, restore?: Uint8Array) => {
        const engine = tidemark.createEngine({ now: () => nowMs, restore });
        engine.on("bar", (bar) => bars.push(bar));
        engine.on("signal", (signal) => signals.push(signal));
        engine.write(text);
        return engine;
      };
      feed(second, feed(first).snapshot()).end();
      return { bars, signals };
    }, input);
    expectRowsToMatch(toRows(output), toRows(computeExpected(events)));
  });
});
