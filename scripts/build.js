// Builds the package into dist/: the core, the pages and the Kafka add-on, then the host and its two bundles.

import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pruneDeclarations } from "./build-types.js";
import { bundleCommand } from "./bundle-command.js";
import { bundleLibrary } from "./bundle-library.js";
import { ROOT, runNode } from "./run.js";

runNode(["scripts/build-core.js", ...process.argv.slice(2)]);
runNode(["scripts/build-pages.js"]);
runNode(["scripts/build-addon.js"]);
// Without a C++ compiler npm removes node-rdkafka, and with it the types that a check needs.
const checks = existsSync(join(ROOT, "node_modules/node-rdkafka")) ? [] : ["--noCheck"];
runNode(["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json", ...checks]);
pruneDeclarations(join(ROOT, "dist"));
writeFileSync(join(ROOT, "dist/tidemark.js"), bundleLibrary());
await bundleCommand();
