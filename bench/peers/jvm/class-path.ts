import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { copyFile } from "node:fs/promises";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { cached } from "../../../scripts/servers/cache.js";

const FOLDER = fileURLToPath(new URL(".", import.meta.url));
const POM = join(FOLDER, "pom.xml");

function digest(paths: readonly string[]): string {
  const hash = createHash("sha256");
  for (const path of paths) hash.update(readFileSync(path));
  return hash.digest("hex").slice(0, 12);
}

async function run(program: string, args: readonly string[], cwd: string): Promise<void> {
  // Maven explains its failures on standard output, which the error leaves out.
  await promisify(execFile)(program, args, { cwd }).catch((error: Error & { stdout?: string }) => {
    throw new Error(`${program} could not build the JVM peers:\n${error.stdout || error.message}`);
  });
}

/** Fetches the jars and compiles the peers into the cache, again whenever their sources change. */
export async function peersClassPath(): Promise<string> {
  const fetched = await cached(`peer-jars-${digest([POM])}`, async (cwd) => {
    console.error("Fetching Kafka Streams and Flink through Maven (once)");
    await copyFile(POM, join(cwd, "pom.xml"));
    await run("mvn", ["--batch-mode", "--quiet", "dependency:copy-dependencies", "-DoutputDirectory=jars"], cwd);
  });
  const jars = join(fetched, "jars", "*");
  const sources = readdirSync(FOLDER).flatMap((name) => (name.endsWith(".java") ? join(FOLDER, name) : []));
  const classes = await cached(`peer-classes-${digest([POM, ...sources])}`, (cwd) =>
    run("javac", ["-proc:none", "-cp", jars, "-d", ".", ...sources], cwd),
  );
  return [classes, jars].join(delimiter);
}
