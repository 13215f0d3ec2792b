import type { Store } from "../../host/store/store.js";
import type { Process } from "./time.js";

const SLOW_PUT_MS = 6000;

export class Bucket {
  isDown = false;
  slowPutChance = 0;
  /** In the order of their writing. */
  readonly blobs = new Map<string, Uint8Array>();

  /** In the order of their writing. */
  get checkpoints(): [name: string, bytes: Uint8Array][] {
    return [...this.blobs].filter(([name]) => name.endsWith(".tmk"));
  }

  /** The bucket as one process reaches it. A slow put may land long after its process has died. */
  storeFor(process: Process): Store {
    const { random } = process;
    const call = <Reply>(name: string, serve: () => Reply, travelMs?: number) =>
      process.request(
        name,
        () => {
          if (this.isDown) throw new Error("the store is down");
          return serve();
        },
        travelMs,
      );
    return {
      put: (name, bytes) => {
        const travelMs = random.below(random.chance(this.slowPutChance) ? SLOW_PUT_MS : 100);
        // As a real store does, it reads the bytes late, and so shows if they are reused too soon.
        return call("put", () => void this.blobs.set(name, Uint8Array.from(bytes)), travelMs);
      },
      get: (name) => call("get", () => this.blobs.get(name)?.slice()),
      list: (prefix) =>
        call("list", () => random.shuffle([...this.blobs.keys()].filter((at) => at.startsWith(prefix)))),
      remove: (name) => call("remove", () => void this.blobs.delete(name)),
    };
  }
}
