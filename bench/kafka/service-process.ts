import { fileURLToPath } from "node:url";
import { LOOPBACK } from "../../scripts/servers/ports.js";
import { MeasuredProcess } from "./measured-process.js";

const COMMAND = fileURLToPath(new URL("../../dist/host/cli/main.js", import.meta.url));

/** The built `tidemark run`, in a process of its own. */
export class ServiceProcess extends MeasuredProcess {
  constructor(environment: Record<string, string>, command = COMMAND) {
    const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("TA_")));
    super((folder) => ({
      program: process.execPath,
      args: [command, "run"],
      env: { ...inherited, ...environment, TA_CHECKPOINT_DIR: folder, TA_HTTP_HOST: LOOPBACK, TA_HTTP_PORT: "0" },
    }));
  }

  async running(): Promise<void> {
    await this.waitFor('"shard running"');
  }

  async url(): Promise<string> {
    const { port } = JSON.parse(await this.waitFor('"listening"')) as { port: number };
    return `http://${LOOPBACK}:${port}`;
  }
}
