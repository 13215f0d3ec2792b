import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../scripts/run.js";
import { jsonLines } from "../cli/command.js";
import { launchBrowser, missingBrowser } from "../support/browser.js";
import { expectRowsToMatch, toRows } from "../support/compare.js";
import { envelope, randomMarket } from "../support/market.js";
import { computeExpected } from "../support/oracle.js";
import { compileStrictly, copyRepository, install, pack, runIn, WITHOUT_BUILD_TOOLS } from "../support/package.js";
import { line, NOW_MS, trade } from "../support/play.js";
import { describeUnless } from "../support/prerequisites.js";
import { Random } from "../support/random.js";

declare const tidemark: typeof import("../../host/index.js");

const INSTALL_TIMEOUT_MS = 600_000;
const COMMAND = "node_modules/.bin/tidemark";
const TRADES = Array.from({ length: 200 }, (_, id) => trade("A", id / 4, 100 + ((id * 37) % 23), 1 + (id % 3), { id }));

const projects = { tarball: "", git: "", library: "" };
let folder: string;
let tarball: string;
let libraryTarball: string;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), "tidemark-package-"));
  const repository = await copyRepository(folder);
  const fromTarball = async () => {
    tarball = await pack(repository);
    libraryTarball = join(repository, (await runIn(repository, ["npm", "run", "--silent", "pack:library"])).trim());
    projects.library = await install(join(folder, "library"), ["--offline", libraryTarball]);
    return install(join(folder, "tarball"), ["--omit=optional", tarball]);
  };
  [projects.tarball, projects.git] = await Promise.all([
    fromTarball(),
    install(join(folder, "git"), [`git+${pathToFileURL(repository)}`], WITHOUT_BUILD_TOOLS),
  ]);
}, INSTALL_TIMEOUT_MS);
afterAll(() => rmSync(folder, { recursive: true, force: true }), INSTALL_TIMEOUT_MS);

function shippedFiles(project: string): string[] {
  const root = join(project, "node_modules/tidemark");
  return readdirSync(root, { recursive: true, withFileTypes: true })
    .flatMap((entry) => (entry.isFile() ? join(entry.parentPath, entry.name).slice(root.length + 1) : []))
    .filter((path) => !path.startsWith("node_modules/"))
    .sort();
}

describe.each(["tarball", "git"] as const)("installed from %s without Kafka's client", (source) => {
  const run = (...command: string[]) => runIn(projects[source], command);
  const write = (name: string, text: string) => writeFileSync(join(projects[source], name), text);

  test("replays a file and writes its report", async () => {
    write("trades.jsonl", TRADES.map((event) => line(envelope(event))).join(""));
    const signals = jsonLines(await run(COMMAND, "replay", "trades.jsonl"));
    expectRowsToMatch(toRows({ signals }), toRows({ signals: computeExpected(TRADES).signals }));
    await run(COMMAND, "replay", "trades.jsonl", "--report", "chart.html");
    expect(readFileSync(join(projects[source], "chart.html"), "utf8")).toMatch(/^<!doctype html>.*<script>/is);
  });

  test("runs the README's example under strict TypeScript", async () => {
    const readme = readFileSync(join(projects[source], "node_modules/tidemark/README.md"), "utf8");
    write("example.ts", /```[jt]s\n(import .* from "tidemark";[^`]*(?:`[^`]+)*?)```/.exec(readme)?.[1] ?? "");
    write(
      "types.ts",
      `import { createEngine } from "tidemark";
      import { runService } from "tidemark/service";
      import { createSignalStream } from "tidemark/stream";
      // @ts-expect-error
      createEngine().on("signal", (signal) => signal.rsi15);
      // @ts-expect-error
      createSignalStream({ maxOutOfOrderMs: true });
      // @ts-expect-error
      runService({ tradesTopic: 1 });`,
    );
    await compileStrictly(projects[source], "example.ts", "types.ts");
    expect(await run("node", "example.js")).toContain("NVDA");
  });

  test("`run` says what to install", async () => {
    expect(existsSync(join(projects[source], "node_modules/node-rdkafka"))).toBe(false);
    await expect(run(COMMAND, "run", "--kafka-bootstrap", "127.0.0.1:0", "--http-port", "0")).rejects.toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/"npm install node-rdkafka".*C\+\+ compiler/),
    });
  });
});

test("the tarballs pass publint", async () => {
  for (const path of [tarball, libraryTarball]) {
    expect(await runIn(folder, [join(ROOT, "node_modules/.bin/publint"), "--strict", path])).toContain("All good");
  }
});

test("the library alone is one package of under a megabyte, with the licences of what it includes", () => {
  const root = join(projects.library, "node_modules/tidemark");
  expect(readdirSync(join(root, "..")).filter((name) => !name.startsWith("."))).toEqual(["tidemark"]);
  expect(shippedFiles(projects.library).reduce((sum, path) => sum + statSync(join(root, path)).size, 0)).toBeLessThan(
    1e6,
  );
  const notices = readFileSync(join(root, "dist/tidemark.js"), "utf8").match(/(?<=^Includes )\S+(?=:$)/gm);
  expect(notices.sort()).toEqual(["crc-32", "csv-parse", "msgpackr"]);
});

test.each(["tarball", "library"] as const)("the %s serves CommonJS, strict TypeScript and streams", async (source) => {
  const program = `import { compute, createEngine, SettingError } from "tidemark";
    import { createSignalStream } from "tidemark/stream";
    const engine = createEngine({ restore: createEngine().snapshot() });
    const stream = createSignalStream({ records: "candle", indicators: { mean: "sma(1)" } });
    stream.on("data", (candle) => console.log(candle.indicators.mean)).end({ symbol: "A", time: 1772461800, close: 7 });
    console.log(compute([1, 3], { mean: "sma(2)" }).mean[1], stream.engine instanceof engine.constructor);
    try { createSignalStream({ records: "candle", format: "json" }); } catch (error) { console.log(error instanceof SettingError); }`;
  writeFileSync(join(projects[source], "common.cts"), program);
  await compileStrictly(projects[source], "common.cts");
  expect(readFileSync(join(projects[source], "common.cjs"), "utf8")).toContain('require("tidemark")');
  expect(await runIn(projects[source], ["node", "common.cjs"])).toBe("7\n2 true\ntrue\n");
});

test("no link of the shipped manual is dead", () => {
  const root = join(projects.tarball, "node_modules/tidemark");
  const targets = shippedFiles(projects.tarball)
    .filter((path) => path.endsWith(".md"))
    .flatMap((path) =>
      Array.from(readFileSync(join(root, path), "utf8").matchAll(/\]\((?!https?:)([^)#]+)/g), ([, to]) =>
        join(root, path, "..", to),
      ),
    );
  expect(targets).toContain(join(root, "examples/bot.js"));
  expect(targets.filter((path) => !existsSync(path))).toEqual([]);
});

test("it ships code, the declarations of public types, the manual and nothing else", () => {
  const files = shippedFiles(projects.tarball);
  // The command's script names the folders that it was built from, so its hash varies.
  const withoutHash = (paths: string[]) => paths.map((path) => path.replace(/command-\w+/, "command"));
  expect(withoutHash(shippedFiles(projects.git))).toEqual(withoutHash(files));
  const isCode = (path: string) =>
    /^dist\/((host\/.*|assembly\/layout|tidemark)\.(js|d\.ts)|host\/cli\/command-\w+\.(cjs|v8))$/.test(path);
  const isAddon = (path: string) => /^(host\/kafka\/addon\/\w+\.[ch]|scripts\/build-addon\.js)$/.test(path);
  const isManual = (path: string) => /^(docs|examples)\//.test(path);
  expect(files.filter((path) => !isCode(path) && !isAddon(path) && !isManual(path))).toEqual([
    "LICENSE",
    "README.md",
    "package.json",
  ]);
  expect(files.filter((path) => /^dist\/host\/(cli|sinks|sources|store)\/.*\.d\.ts$/.test(path))).toEqual([]);
});

test("every dependency has a permissive licence", () => {
  const { packages } = JSON.parse(readFileSync(join(projects.git, "package-lock.json"), "utf8"));
  // These two are bundled into the pages.
  const bundled = ["lightweight-charts", "fancy-canvas"].map((name) => [
    name,
    JSON.parse(readFileSync(join(ROOT, "node_modules", name, "package.json"), "utf8")),
  ]);
  const all = [...Object.entries(packages), ...bundled].filter(([path]) => path !== "");
  expect(all.map(([path]) => path)).toContain("node_modules/commander");
  expect(
    all.filter(([, { license }]) => !/^((MIT|ISC|Apache-2\.0|0BSD|BSD-[23]-Clause)( AND |$))+$/.test(license)),
  ).toEqual([]);
});

test("the library and its stream load no dependency of the service", async () => {
  const hooks = `import { writeSync } from "node:fs";
    export const load = (url, context, next) => (writeSync(1, url + "\\n"), next(url, context));`;
  const program = `import { createRequire, register } from "node:module";
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)});
    (await import("tidemark")).createEngine().snapshot();
    (await import("tidemark/stream")).createSignalStream();
    console.log(Object.keys(createRequire(import.meta.url).cache).join("\\n"));`;
  const loaded = await runIn(projects.git, ["node", "--input-type=module", "--eval", program]);
  const namesAfter = (pattern: RegExp) => [...new Set(Array.from(loaded.matchAll(pattern), ([, name]) => name))].sort();
  expect(namesAfter(/node_modules\/([^/]+)/g)).toEqual(["crc-32", "csv-parse", "msgpackr", "tidemark"]);
  expect(namesAfter(/dist\/host\/([^/\n]+)\//g)).toEqual(["engine", "library", "settings"]);
});

describeUnless(missingBrowser, "in a browser", () => {
  test.each(["tarball", "library"])("the %s bundles, computes, and goes on from a snapshot", async (source) => {
    const bundle = await build({
      stdin: { contents: 'export * from "tidemark";', resolveDir: projects[source] },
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
      const engineAfter = (text: string, restore?: Uint8Array) => {
        const engine = tidemark.createEngine({ now: () => nowMs, restore });
        engine.on("bar", (bar) => bars.push(bar));
        engine.on("signal", (signal) => signals.push(signal));
        engine.write(text);
        return engine;
      };
      engineAfter(second, engineAfter(first).snapshot()).end();
      return { bars, signals };
    }, input);
    expectRowsToMatch(toRows(output), toRows(computeExpected(events)));
  });
});
