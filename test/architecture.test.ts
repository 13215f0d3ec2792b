import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

/** A folder or file may import only from later layers. */
const LAYERS = [
  ["host/cli", "host/index.ts", "host/stream.ts"],
  ["host/service"],
  ["host/kafka", "host/sinks", "host/ui", "host/files", "host/sources"],
  ["host/log", "host/library"],
  ["host/observe", "host/records", "host/store"],
  ["host/engine"],
  ["host/settings"],
  ["host/errors.ts", "host/time.ts", "host/backoff.ts"],
  ["assembly/index.ts"],
  ["assembly/ingest", "assembly/snapshot", "assembly/rewrite"],
  ["assembly/window"],
  ["assembly/decode"],
  ["assembly/encode"],
  ["assembly/indicators"],
  ["assembly/state"],
  ["assembly/text"],
  ["assembly/host.ts"],
  ["assembly/layout.ts"],
];
/** These run on the simulator's log too, so they know no Kafka. */
const WITHOUT_KAFKA = /^host\/(log|service\/shard|service\/recovery)\//;
/** These, and all that they load, run in a browser. */
const PORTABLE = /^host\/(index\.ts|engine\/|ui\/browser\/)/;
const PORTABLE_PACKAGES = /^(crc-32|msgpackr\/(un)?pack|csv-parse\/browser\/.*|lightweight-charts)$/;
/** avsc calls the methods that one class overrides as `protected`, and `#` cannot hide a constructor. */
const OTHER_PRIVATE_STYLE =
  /^\s*(private|protected) (?!constructor|override)|constructor\((?:[^)]*,)?\s*(private|protected|public|readonly) /m;
const STATEMENT = /^(?:import|export)\s+(type\s)?(?:[\w\s,*${}]+\sfrom\s+)?"([^"]+)"/gm;
const CALL = /\b(?:import|require)\(\s*"([^"]+)"/g;

/** Texts by their path from the repository's root. */
type Sources = Record<string, string>;

interface Import {
  file: string;
  /** A path from the root, or a package. */
  target: string;
  isOurs: boolean;
  isType: boolean;
}

function importsOf(file: string, text: string): Import[] {
  const statements = [...text.matchAll(STATEMENT)].map(([, type, name = ""]) => ({ name, isType: type !== undefined }));
  const calls = [...text.matchAll(CALL)].map(([, name = ""]) => ({ name, isType: false }));
  return [...statements, ...calls].map(({ name, isType }) => {
    const isOurs = name.startsWith(".");
    const target = isOurs ? posix.join(posix.dirname(file), name).replace(/(\.js)?$/, ".ts") : name;
    return { file, target, isOurs, isType };
  });
}

const partOf = (path: string) => path.split("/").slice(0, 2).join("/");
const layerOf = (path: string) => LAYERS.findIndex((layer) => layer.includes(partOf(path)));

function pointsWrongly({ file, target, isOurs }: Import): boolean {
  if (WITHOUT_KAFKA.test(file) && /^(node-rdkafka|host\/kafka\/)/.test(target)) return true;
  if (!isOurs) return false;
  // The host shares the core's byte layouts, and nothing else of its source.
  if (file.startsWith("host/") && target.startsWith("assembly/")) return target !== "assembly/layout.ts";
  return partOf(target) !== partOf(file) && layerOf(target) <= layerOf(file);
}

/** An import between two folders with the same parent, as an edge from one to the other. */
function siblingEdge({ file, target }: Import): [string, string][] {
  const [from, to] = [file, target].map((path) => posix.dirname(path).split("/"));
  const depth = from.findIndex((name, at) => name !== to[at]);
  // The layers order the top folders.
  if (depth < 2 || depth >= to.length) return [];
  return [[`${from.slice(0, depth + 1).join("/")}/`, `${to.slice(0, depth + 1).join("/")}/`]];
}

function circles(edges: [string, string][]): string[] {
  const targets = new Map<string, Set<string>>();
  for (const [from, to] of edges) targets.set(from, (targets.get(from) ?? new Set()).add(to));
  const found: string[] = [];
  const done = new Set<string>();
  function visit(node: string, path: string[]): void {
    if (path.includes(node)) found.push(`a circle: ${[...path.slice(path.indexOf(node)), node].join(" > ")}`);
    if (path.includes(node) || done.has(node)) return;
    for (const target of targets.get(node) ?? []) visit(target, [...path, node]);
    done.add(node);
  }
  for (const node of targets.keys()) visit(node, []);
  return found;
}

function needsNode(files: string[], imports: Import[]): string[] {
  const found: string[] = [];
  // The loop also visits what it adds.
  const portable = new Set(files.filter((file) => PORTABLE.test(file)));
  for (const file of portable) {
    for (const { target, isOurs, isType } of imports.filter((each) => each.file === file)) {
      if (isOurs && !isType) portable.add(target);
      if (isBuiltin(target) || (!isOurs && !isType && !PORTABLE_PACKAGES.test(target))) {
        found.push(`${file} runs in browsers, but imports ${target}`);
      }
    }
  }
  return found;
}

function violations(sources: Sources): string[] {
  const files = Object.keys(sources);
  const imports = Object.entries(sources).flatMap(([file, text]) => importsOf(file, text));
  const ours = imports.filter(({ isOurs }) => isOurs);
  return [
    ...files.filter((file) => layerOf(file) < 0).map((file) => `${file} is in no layer`),
    ...imports.filter(pointsWrongly).map(({ file, target }) => `${file} may not import ${target}`),
    ...circles(ours.map(({ file, target }) => [file, target])),
    ...circles(ours.flatMap(siblingEdge)),
    ...needsNode(files, imports),
    ...files
      .filter((file) => file.startsWith("host/") && OTHER_PRIVATE_STYLE.test(sources[file]))
      .map((file) => `${file} must declare its fields in the class, and private ones as #name`),
  ];
}

function readSources(): Sources {
  const root = fileURLToPath(new URL("..", import.meta.url));
  const files = ["host", "assembly"].flatMap((folder) =>
    readdirSync(root + folder, { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".ts") && !name.includes("generated/"))
      .map((name) => `${folder}/${name}`),
  );
  return Object.fromEntries(files.map((file) => [file, readFileSync(root + file, "utf8")]));
}

test("imports point one way and form no circle, and what runs in browsers needs no Node", () => {
  expect(violations(readSources())).toEqual([]);
});

test("the check follows every import to a file that it has read", () => {
  const sources = readSources();
  const targets = Object.entries(sources)
    .flatMap(([file, text]) => importsOf(file, text))
    .filter(({ isOurs, target }) => isOurs && !target.includes("generated/"))
    .map(({ target }) => target);
  expect(targets).toEqual(expect.arrayContaining(["host/engine/core.ts", "assembly/window/watermark.ts"]));
  expect(targets.filter((target) => !(target in sources))).toEqual([]);
});

test.each([
  ["host/store/a.ts", 'import { b } from "../cli/b.js";', "host/cli/b.ts"],
  ["host/store/a.ts", 'import type {\n  B,\n  C,\n} from "../sinks/b.js";', "host/sinks/b.ts"],
  ["host/store/a.ts", 'export * from "../records/b.js";', "host/records/b.ts"],
  ["host/store/a.ts", 'import "../index.js";', "host/index.ts"],
  ["host/sinks/lake/a.ts", 'const b = await import("../../service/b.js");', "host/service/b.ts"],
  ["host/cli/a.ts", 'import { b } from "../../test/b.js";', "test/b.ts"],
  ["host/service/shard/a.ts", 'import { b } from "../../kafka/b.js";', "host/kafka/b.ts"],
  ["host/store/a.ts", 'import { b } from "../../assembly/state/b.js";', "assembly/state/b.ts"],
  ["assembly/state/a.ts", 'import { b } from "../window/b";', "assembly/window/b.ts"],
])("%s is caught at %j", (file, text, target) => {
  expect(violations({ [file]: text })).toEqual([`${file} may not import ${target}`]);
});

test("a circle of files is caught, also through a type or a late import", () => {
  const sources = {
    "host/cli/a.ts": 'await import("./b.js");',
    "host/cli/b.ts": 'import { c } from "./c.js";',
    "host/cli/c.ts": 'import type { A } from "./a.js";',
    "assembly/window/a.ts": 'import { b } from "./b";',
    "assembly/window/b.ts": 'import { a } from "./a";',
  };
  expect(violations(sources)).toEqual([
    "a circle: host/cli/a.ts > host/cli/b.ts > host/cli/c.ts > host/cli/a.ts",
    "a circle: assembly/window/a.ts > assembly/window/b.ts > assembly/window/a.ts",
  ]);
});

test("a circle of subfolders is caught", () => {
  const sources = {
    "host/files/csv/a.ts": 'import { b } from "../json/b.js";',
    "host/files/json/c.ts": 'import { d } from "../csv/deep/d.js";',
  };
  expect(violations(sources)).toEqual(["a circle: host/files/csv/ > host/files/json/ > host/files/csv/"]);
});

test("Node is caught in the engine, and behind a page's import", () => {
  const sources = {
    "host/engine/a.ts": 'import { readFile } from "fs";',
    "host/ui/browser/a.ts": 'import { b } from "../b.js";\nimport type { C } from "../c.js";',
    "host/ui/b.ts": 'import { pino } from "pino";',
    "host/ui/c.ts": 'import { createServer } from "node:http";',
  };
  expect(violations(sources)).toEqual([
    "host/engine/a.ts runs in browsers, but imports fs",
    "host/ui/b.ts runs in browsers, but imports pino",
  ]);
});

test.each([
  "  private readonly b = 1;",
  "  constructor(a: A, readonly b: B) {}",
  "  constructor(\n    private b: B,\n  ) {}",
])("another style of field is caught: %j", (text) =>
  expect(violations({ "host/store/a.ts": text })).toEqual([expect.stringContaining("#name")]),
);

test("a new folder must be given a layer", () => {
  expect(violations({ "host/misc/a.ts": "" })).toEqual(["host/misc/a.ts is in no layer"]);
});
