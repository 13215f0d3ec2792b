// The command as a few files. Loading its modules one by one took a quarter of a short replay.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { build } from "esbuild";
import { ROOT } from "./run.js";

const FOLDER = join(ROOT, "dist/host/cli");

/** A module that finds files beside itself must still look where it came from. */
const ownPlaces = {
  name: "own places",
  /** @param {import("esbuild").PluginBuild} bundler */
  setup(bundler) {
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      const own = `new URL(${JSON.stringify(relative(FOLDER, path))}, import.meta.url).href`;
      return { contents: readFileSync(path, "utf8").replaceAll("import.meta.url", own), resolveDir: dirname(path) };
    });
  },
};

export async function bundleCommand() {
  const { metafile } = await build({
    absWorkingDir: FOLDER,
    metafile: true,
    entryPoints: [join(FOLDER, "main.js")],
    outdir: FOLDER,
    allowOverwrite: true,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    packages: "external",
    plugins: [ownPlaces],
  });
  // What went into the bundle, and the pieces of earlier ones.
  for (const name of readdirSync(FOLDER))
    if (!(name in metafile.outputs)) rmSync(join(FOLDER, name), { recursive: true });
}
