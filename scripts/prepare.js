// npm runs this to pack, to install from a git URL or a path, after a bare `npm install`, and for `npx tidemark`.
// Only packing builds afresh: in the other cases a build that is there may be in use.
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { installPackages } from "./install.js";
import { ROOT, runNode } from "./run.js";

const STDERR = 2;
const has = (/** @type {string} */ path) => existsSync(join(ROOT, path));

const isPacking = ["pack", "publish"].includes(process.env.npm_command ?? "");
const hasCompilers = has("node_modules/assemblyscript");
const omitsDevPackages = has("node_modules") && !hasCompilers;

if (isPacking || !(has("dist/host/cli/main.js") || omitsDevPackages)) {
  if (!hasCompilers) installPackages();
  // What a deleted source left behind must not ship.
  rmSync(join(ROOT, "dist"), { recursive: true, force: true });
  // Standard output is for the tarball's name.
  runNode(["scripts/build.js"], STDERR);
}
