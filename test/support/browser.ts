import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium, type Page } from "playwright-core";
import { expect, onTestFinished } from "vitest";

const executablePath = [
  ...(process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((directory) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(directory, name))),
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
].find((path) => existsSync(path));

export const missingBrowser = executablePath ? undefined : "install Chromium (Debian: apt-get install chromium)";

export function launchBrowser(): Promise<Browser> {
  // With no name resolving but loopback, the browser's own background services reach nothing.
  return chromium.launch({ executablePath, args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"] });
}

/** Opens a page with its folder served from the disk. An error in the page fails the test. */
export async function openServed(folder: string, path: string): Promise<Page> {
  const browser = await launchBrowser();
  const [page, errors] = [await browser.newPage(), []];
  onTestFinished(async () => {
    await browser.close();
    expect(errors).toEqual([]);
  });
  page.on("pageerror", (error) => errors.push(error.message));
  await page.route("**", (route) => route.fulfill({ path: join(folder, new URL(route.request().url()).pathname) }));
  await page.goto(`http://127.0.0.1/${path}`);
  return page;
}
