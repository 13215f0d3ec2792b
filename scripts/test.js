// `npm test`: installs what is missing, builds, and runs vitest with the arguments given.
import { compileKafkaClient, installPackages } from "./install.js";
import { runNode } from "./run.js";

installPackages();
compileKafkaClient();
runNode(["scripts/build.js"]);
runNode(["node_modules/vitest/vitest.mjs", "run", ...process.argv.slice(2)]);
