import { peersClassPath } from "../peers/jvm/class-path.js";
import type { Deployment } from "./deployment.js";
import { MeasuredProcess } from "./measured-process.js";

export const PEERS = { streams: "Kafka Streams", flink: "Flink" } as const;
export type Peer = keyof typeof PEERS;

/** The heap grows only as the collector sees fit, so that peak memory is not a figure of our choosing. */
const JVM_FLAGS = {
  throughput: ["-Xmx2g", "-XX:+UseParallelGC"],
  latency: ["-Xmx2g", "-XX:+UseG1GC", "-XX:MaxGCPauseMillis=10"],
};

/** A JVM that runs one job after another, and so stays warm. */
export class PeerProcess extends MeasuredProcess {
  static async start(peer: Peer, profile: keyof typeof JVM_FLAGS): Promise<PeerProcess> {
    const flags = [
      ...JVM_FLAGS[profile],
      "-Dorg.slf4j.simpleLogger.defaultLogLevel=error",
      "-cp",
      await peersClassPath(),
    ];
    return new PeerProcess((folder) => ({
      program: "java",
      args: [...flags, `-Djava.io.tmpdir=${folder}`, "peers.Job", peer, profile, folder],
    }));
  }

  async run({ rig, name, inputName }: Deployment): Promise<void> {
    this.tell(`${rig.bootstrap} ${name} ${inputName}`);
    await this.waitFor(`running ${name}`);
  }
}
