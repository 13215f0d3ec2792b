import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { kafkaClassPath } from "./kafka-jars.js";
import { freePort, LOOPBACK } from "./ports.js";
import { ServerProcess } from "./server-process.js";

type Listener = "PLAINTEXT" | "SSL" | "SASL_PLAINTEXT" | "SASL_SSL";
type Properties = Record<string, string | number | boolean>;

export interface KafkaOptions {
  /** Each broker is a controller too, so a cluster of three survives the loss of one. */
  brokerCount?: number;
  /** Client listeners beside PLAINTEXT. Their key stores and login modules go in `properties`. */
  listeners?: readonly Exclude<Listener, "PLAINTEXT">[];
  /** Broker properties, over the defaults. */
  properties?: Properties;
  /** Further arguments to the storage formatter, such as `--add-scram`. */
  formatArgs?: readonly string[];
  /** A folder with further classes, such as a login's validator. */
  classFolder?: string;
  heapMb?: number;
  version?: string;
}

export interface KafkaCluster {
  /** The PLAINTEXT addresses. */
  bootstrap: string;
  bootstrapOf(listener: Listener): string;
  /** In order of node id, from 0. A broker keeps its ports and data when it is stopped, killed or restarted. */
  brokers: readonly ServerProcess[];
  /** Ends the brokers and deletes their data. */
  close(): Promise<void>;
}

type Addresses = Map<Listener | "CONTROLLER", string>;

function brokerProperties(nodeId: number, own: Addresses, nodes: readonly Addresses[]): Properties {
  const urls = [...own].map(([listener, address]) => `${listener}://${address}`).join(",");
  const replicas = Math.min(nodes.length, 3);
  const inSyncReplicas = Math.floor(replicas / 2) + 1;
  return {
    "process.roles": "broker,controller",
    "node.id": nodeId,
    listeners: urls,
    "advertised.listeners": urls,
    "listener.security.protocol.map": [...own.keys()]
      .map((listener) => `${listener}:${listener === "CONTROLLER" ? "PLAINTEXT" : listener}`)
      .join(","),
    "controller.listener.names": "CONTROLLER",
    "controller.quorum.voters": nodes.map((node, id) => `${id}@${node.get("CONTROLLER")}`).join(","),
    "default.replication.factor": replicas,
    "min.insync.replicas": inSyncReplicas,
    "offsets.topic.replication.factor": replicas,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": replicas,
    "transaction.state.log.min.isr": inSyncReplicas,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    // Recorded data has old timestamps, which retention would delete.
    "log.retention.ms": -1,
    // The default buffer would take a quarter of the heap.
    "log.cleaner.dedupe.buffer.size": 8 * 2 ** 20,
  };
}

/** Starts a KRaft cluster on free loopback ports, with its data in a temporary folder. */
export async function startKafka(options: KafkaOptions = {}): Promise<KafkaCluster> {
  const { brokerCount = 1, listeners = [], properties = {}, formatArgs = [], classFolder, heapMb = 512 } = options;
  const javaArgs = [
    `-Xmx${heapMb}m`,
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
    ...["-cp", [await kafkaClassPath(options.version), classFolder ?? []].flat().join(delimiter)],
  ];
  const nodes: Addresses[] = Array.from({ length: brokerCount }, () => new Map());
  for (const node of nodes) {
    for (const listener of ["CONTROLLER", "PLAINTEXT", ...listeners] as const) {
      node.set(listener, `${LOOPBACK}:${await freePort()}`);
    }
  }

  const directory = await mkdtemp(join(tmpdir(), "tidemark-kafka-"));
  const clusterId = randomBytes(16).toString("base64url");
  const brokers: ServerProcess[] = [];
  const close = async () => {
    await Promise.all(brokers.map((broker) => broker.kill()));
    await rm(directory, { recursive: true, force: true });
  };

  try {
    for (const [nodeId, node] of nodes.entries()) {
      const file = join(directory, `${nodeId}.properties`);
      const all = { ...brokerProperties(nodeId, node, nodes), "log.dirs": join(directory, `${nodeId}`), ...properties };
      const lines = Object.entries(all).map(([key, value]) => `${key}=${value}\n`);
      await writeFile(file, lines.join(""));
      // One argument, as a random id may start with a dash.
      const format = ["kafka.tools.StorageTool", "format", `--cluster-id=${clusterId}`, "-c", file, ...formatArgs];
      await promisify(execFile)("java", [...javaArgs, ...format]);
      const args = [...javaArgs, "kafka.Kafka", file];
      brokers.push(new ServerProcess({ name: "Kafka", program: "java", args, readyText: "Kafka Server started" }));
    }
    await Promise.all(brokers.map((broker) => broker.start()));
  } catch (error) {
    await close();
    throw error;
  }

  const bootstrapOf = (listener: Listener) => nodes.flatMap((node) => node.get(listener) ?? []).join(",");
  return { bootstrap: bootstrapOf("PLAINTEXT"), bootstrapOf, brokers, close };
}
