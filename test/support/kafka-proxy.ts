// A loopback proxy in front of a single broker. It puts its own port into the broker's replies, so that clients stay on it.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished, vi } from "vitest";

/**
 * The properties under which `strandClients` is sure to work. By default, it depends on races in librdkafka whether a
 * client asks at the wrong moment, and whether it dials again after it has lost all its brokers.
 */
export const STRANDABLE = "metadata.recovery.strategy=none;topic.metadata.refresh.interval.ms=200";

/** Several of those refresh intervals. */
const SILENCE_MS = 1500;
const [PRODUCE, METADATA, FIND_COORDINATOR] = [0, 3, 10];
/** The requests whose replies may give a broker's address. */
const ADDRESSING = [PRODUCE, METADATA, FIND_COORDINATOR];
/** In a flexible Metadata reply: after the size, the correlation id, the header's tags and the throttle time. */
const BROKER_LIST_AT = 13;

/** Calls back with each whole frame, its size included. */
function onFrames(socket: Socket, take: (frame: Buffer) => void): void {
  let held = Buffer.alloc(0);
  socket.on("data", (chunk) => {
    held = Buffer.concat([held, chunk]);
    while (held.length >= 4 && held.length >= 4 + held.readInt32BE()) {
      const frame = held.subarray(0, 4 + held.readInt32BE());
      held = held.subarray(frame.length);
      take(frame);
    }
  });
}

function address(host: string, port: number): Buffer {
  const bytes = Buffer.concat([Buffer.from(host), Buffer.alloc(4)]);
  bytes.writeInt32BE(port, host.length);
  return bytes;
}

/** The reply of a broker that has lost its registration, as after a freeze: it lists topics, but no broker. */
function withoutBrokers(reply: Buffer, addressEnd: number): Buffer {
  const [emptyList, rackAndTagsBytes] = [Buffer.of(1), 2];
  const cut = Buffer.concat([
    reply.subarray(0, BROKER_LIST_AT),
    emptyList,
    reply.subarray(addressEnd + rackAndTagsBytes),
  ]);
  cut.writeInt32BE(cut.length - 4);
  return cut;
}

/** One that `shields` cuts the connection in place of a reply that lists no broker, which can strand a client. */
export async function startKafkaProxy(bootstrap: string, { shields = false } = {}) {
  const [host, brokerPort] = [bootstrap.split(":")[0], Number(bootstrap.split(":")[1])];
  const sockets = new Set<Socket>();
  const state = { isDown: false, misled: new Set<Socket>(), askedMs: 0 };
  const server = createServer({ noDelay: true }, (client) => {
    if (state.isDown) return void client.destroy();
    const broker = connect({ port: brokerPort, host, noDelay: true });
    const apiKeys = new Map<number, number>();
    for (const [socket, other] of [
      [client, broker],
      [broker, client],
    ]) {
      sockets.add(socket);
      socket.on("error", () => {});
      socket.on("close", () => {
        sockets.delete(socket);
        other.destroy();
      });
    }
    onFrames(client, (request) => {
      const apiKey = request.readInt16BE(4);
      if (ADDRESSING.includes(apiKey)) apiKeys.set(request.readInt32BE(8), apiKey);
      if (apiKey === METADATA && state.misled.has(client)) state.askedMs = performance.now();
      broker.write(request);
    });
    onFrames(broker, (reply) => {
      const apiKey = apiKeys.get(reply.readInt32BE(4));
      apiKeys.delete(reply.readInt32BE(4));
      const at = apiKey === undefined ? -1 : reply.indexOf(address(host, brokerPort));
      if (at < 0) return shields && apiKey === METADATA ? client.destroy() : client.write(reply);
      const end = at + address(host, port).copy(reply, at);
      return client.write(apiKey === METADATA && state.misled.has(client) ? withoutBrokers(reply, end) : reply);
    });
  });
  await once(server.listen(0, host), "listening");
  const { port } = server.address() as AddressInfo;
  const cut = (): void => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    server.close();
    cut();
  });

  return {
    bootstrap: `${host}:${port}`,

    /** Says on the connections that are open now that there is no broker, until none asks any more. */
    async strandClients(): Promise<void> {
      state.misled = new Set(sockets);
      state.askedMs = performance.now();
      const haveGivenUp = () => performance.now() - state.askedMs > SILENCE_MS;
      await vi.waitUntil(haveGivenUp, { timeout: 30_000, interval: 20 });
      state.misled.clear();
    },

    setDown(isDown: boolean): void {
      state.isDown = isDown;
      if (isDown) cut();
    },
  };
}

/** The properties of a test's own producer that must outlast a freeze of the broker, since no watchdog replaces it. */
export async function shieldedConfig(bootstrap: string) {
  const proxy = await startKafkaProxy(bootstrap, { shields: true });
  return { "bootstrap.servers": proxy.bootstrap, "metadata.recovery.strategy": "none" };
}
