// What no YAML tool can know: that the files of deploy/ fit the settings, and each other.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { resolveServiceSettings } from "../../host/settings/service.js";
import { scratchFile } from "../cli/command.js";

const BASE = "kubernetes/base/settings.env";
const DEPLOY = new URL("../../deploy/", import.meta.url);
const read = (path: string) => readFileSync(new URL(path, DEPLOY), "utf8");
const overlays = readdirSync(new URL("kubernetes/overlays", DEPLOY)).map(
  (name) => `kubernetes/overlays/${name}/kustomization.yaml`,
);

/** Those that are commented out too. A mounted secret becomes a file that would do for any of them. */
function settingsOf(...paths: string[]) {
  const secret = scratchFile("secret", "redis://secret-of-some-length:6379");
  const pairs = paths.flatMap((path) => {
    const found = [...read(path).matchAll(/\b(TA_\w+)(?:=|: )"?([^\s"]+)/g)];
    expect(found, path).not.toEqual([]);
    return found.map(([, name, value]) => [name, value.startsWith("/run/secrets/") ? secret : value]);
  });
  const warnings: string[] = [];
  const settings = resolveServiceSettings({
    environment: Object.fromEntries(pairs),
    warn: (line) => warnings.push(line),
  });
  expect(warnings).toEqual([]);
  return settings;
}

test.each(overlays)("the base with %s has only real settings, with valid values", (overlay) => {
  expect(settingsOf(BASE, overlay).httpHost).toBe("0.0.0.0");
});

test("the Compose file creates the topics of its settings, and publishes ports only on the loopback", () => {
  const { tradesTopic, quotesTopic, microbarsTopic, signalsTopic, statusTopic } = settingsOf(
    "Dockerfile",
    "compose.yaml",
  );
  const compose = read("compose.yaml");
  expect(compose).toContain(`in ${[tradesTopic, quotesTopic, microbarsTopic, signalsTopic, statusTopic].join(" ")};`);
  for (const line of compose.match(/ports:.*/g)) expect(line).toMatch(/^ports: \["127\.0\.0\.1:\d+:\d+"\]$/);
});

test("the ACLs, the S3 policy and the network policy cover what the base uses", () => {
  const settings = settingsOf(BASE);
  const acls = read("access/kafka-acls.sh").replaceAll("$group", settings.groupId);
  expect(acls).toContain(`group=${settings.groupId}\n`);
  const topics = Object.entries(settings).filter(([key, topic]) => key.endsWith("Topic") && topic !== undefined);
  expect(new Set(acls.match(/(?<=--topic )\S+/g))).toEqual(new Set(topics.map(([, topic]) => topic)));

  const { checkpointDir, savepointDir, lakeDir } = settings;
  const objects = [`${checkpointDir}/tidemark/*`, `${savepointDir}/tidemark/*`, `${lakeDir}/*`];
  const resources = JSON.parse(read("access/s3-policy.json")).Statement.flatMap(({ Resource }) => Resource);
  expect(resources.slice(1)).toEqual(objects.map((path) => path.replace("s3://", "arn:aws:s3:::")));

  const policy = read("kubernetes/base/network-policy.yaml");
  for (const [, namespace, port] of read(BASE).matchAll(/\.(\w+)\.svc:(\d+)/g)) {
    expect(policy).toMatch(new RegExp(`name: ${namespace} }\\s+ports:\\s+- { protocol: TCP, port: ${port} }`));
  }
});

test("the base deploys this version", () => {
  expect(read("kubernetes/base/kustomization.yaml")).toContain(
    `newTag: ${JSON.parse(read("../package.json")).version}\n`,
  );
});
