// `npm run pack:library`: the library and its stream as a package with no dependencies. Prints the tarball's name.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { declarationsFrom } from "./build-types.js";
import { installPackages } from "./install.js";
import { ROOT, runNode } from "./run.js";

const STDERR = 2;

installPackages();
runNode(["scripts/build.js"], STDERR);

const read = (/** @type {string} */ path) => readFileSync(join(ROOT, path), "utf8");
const { name, version, description, license, type, engines, types, exports } = JSON.parse(read("package.json"));
const entries = {
  ".": { types, default: "./dist/tidemark.js" },
  "./stream": { types: exports["./stream"].types, default: "./dist/stream.js" },
};
const folder = mkdtempSync(join(ROOT, "dist/library-"));
try {
  const declarations = declarationsFrom(Object.values(entries).map((entry) => join(ROOT, entry.types)));
  for (const path of ["LICENSE", "dist/tidemark.js", ...[...declarations].map((each) => relative(ROOT, each))]) {
    cpSync(join(ROOT, path), join(folder, path));
  }
  // The stream uses only what the library exports, and must share its classes.
  const stream = read("dist/host/library/stream.js").replace(/ from "\.[^"]+"/g, ' from "./tidemark.js"');
  writeFileSync(join(folder, "dist/stream.js"), stream);
  const readme = `# Tidemark\n\n${description}.\n\nThis is the library alone. Its manual is docs/library.md in the repository and in the full package.\n`;
  writeFileSync(join(folder, "README.md"), readme);
  const manifest = { name, version, description, license, type, engines, types, main: entries["."].default };
  writeFileSync(
    join(folder, "package.json"),
    JSON.stringify({ ...manifest, exports: { ...entries, "./package.json": "./package.json" } }, null, 2),
  );
  const packed = execFileSync("npm", ["pack", "--silent"], { cwd: folder, encoding: "utf8" }).trim();
  const tarball = `${name}-library-${version}.tgz`;
  renameSync(join(folder, packed), join(ROOT, tarball));
  console.log(tarball);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
