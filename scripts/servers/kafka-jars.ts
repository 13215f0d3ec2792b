import { execFile, spawnSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { cached, isCached } from "./cache.js";

const KAFKA_VERSION = "4.3.0";
/**
 * For tests that take a partition's leader away. Kafka 4.3.0 to 4.4.0 then take it for deleted and drop a transaction's
 * marker, so that the transaction stays open for good (KAFKA-20734).
 */
export const KAFKA_VERSION_FOR_OUTAGES = "4.2.0";
const MIN_JAVA_VERSION = 17;

const cacheName = (version: string) => `kafka-${version}`;
const pom = (version: string) => `<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>tidemark</groupId><artifactId>test-broker</artifactId><version>1</version>
  <dependencies>
    <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>${version}</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version></dependency>
  </dependencies>
</project>
`;

/** What must be installed before a broker can start, if anything. */
export function missingForKafka(): string | undefined {
  const java = spawnSync("java", ["-version"], { encoding: "utf8" });
  const javaVersion = Number(/version "(\d+)/.exec(java.stderr ?? "")?.[1] ?? 0);
  if (javaVersion < MIN_JAVA_VERSION) {
    return `install Java ${MIN_JAVA_VERSION} or newer (Debian: apt-get install default-jre-headless)`;
  }
  if (!isCached(cacheName(KAFKA_VERSION)) && spawnSync("mvn", ["--version"]).status !== 0) {
    return "install Maven, which fetches Kafka (Debian: apt-get install maven)";
  }
  return undefined;
}

/** The broker's class path. The first call fetches the jars through Maven. */
export async function kafkaClassPath(version = KAFKA_VERSION): Promise<string> {
  const directory = await cached(cacheName(version), async (cwd) => {
    console.error(`Fetching Kafka ${version} through Maven (once)`);
    await writeFile(join(cwd, "pom.xml"), pom(version));
    const args = ["--batch-mode", "--quiet", "dependency:copy-dependencies", "-DoutputDirectory=jars"];
    // Maven explains its failures on standard output, which the error leaves out.
    await promisify(execFile)("mvn", args, { cwd }).catch((error: Error & { stdout?: string }) => {
      throw new Error(`Maven could not fetch Kafka:\n${error.stdout || error.message}`);
    });
  });
  return join(directory, "jars", "*");
}
