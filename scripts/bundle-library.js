// The library as one file with no imports, which a browser loads as it is.
import { buildSync } from "esbuild";
import { licenceComment } from "./licences.js";
import { ROOT } from "./run.js";

/** Returns the code, with the licences of all that is in it. */
export function bundleLibrary() {
  const { outputFiles, metafile } = buildSync({
    absWorkingDir: ROOT,
    entryPoints: ["dist/host/index.js"],
    bundle: true,
    format: "esm",
    target: "es2022",
    legalComments: "none",
    metafile: true,
    write: false,
  });
  return `${outputFiles[0]?.text}${licenceComment(metafile)}`;
}
