// Builds the package into dist/: the core and the pages, then the host.
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { ROOT, runNode } from "./run.js";

runNode(["scripts/build-core.js", ...process.argv.slice(2)]);
runNode(["scripts/build-pages.js"]);
runNode(["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json"]);
chmodSync(join(ROOT, "dist/host/cli/main.js"), 0o755);
