// node-rdkafka cannot make ACLs, and Kafka's own tool is a large download, so this sends the one request itself.
import { connect } from "node:net";

const CREATE_ACLS = 30;
const API_VERSION = 1;
const RESOURCES = { topic: 2, group: 3, transactionalId: 5 };
const OPERATIONS = { Read: 3, Write: 4, Create: 5, Delete: 6 };
const PREFIXED = 4;
const ALLOW = 3;
/** After the size, the correlation id, the throttle time and the count of results. */
const RESULTS_AT = 16;

export interface Grant {
  user: string;
  operation: keyof typeof OPERATIONS;
  resource: keyof typeof RESOURCES;
  prefix: string;
}

function integer(sizeBytes: number, value: number): Buffer {
  const bytes = Buffer.alloc(sizeBytes);
  bytes.writeIntBE(value, 0, sizeBytes);
  return bytes;
}

const text = (value: string) => [integer(2, Buffer.byteLength(value)), Buffer.from(value)];

/** `address` is a PLAINTEXT listener on which the anonymous user may do everything. */
export async function allow(address: string, grants: readonly Grant[]): Promise<void> {
  const header = [integer(2, CREATE_ACLS), integer(2, API_VERSION), integer(4, 1), ...text("tidemark-test")];
  const creations = grants.flatMap(({ user, operation, resource, prefix }) => [
    ...[integer(1, RESOURCES[resource]), ...text(prefix), integer(1, PREFIXED)],
    ...[...text(`User:${user}`), ...text("*"), integer(1, OPERATIONS[operation]), integer(1, ALLOW)],
  ]);
  const request = Buffer.concat([...header, integer(4, grants.length), ...creations]);

  const { hostname, port } = new URL(`kafka://${address}`);
  const socket = connect(Number(port), hostname);
  socket.write(Buffer.concat([integer(4, request.length), request]));
  let reply = Buffer.alloc(0);
  for await (const chunk of socket) {
    reply = Buffer.concat([reply, chunk]);
    if (reply.length >= 4 && reply.length >= 4 + reply.readInt32BE()) break;
  }
  for (let at = RESULTS_AT, left = grants.length; left > 0; left--) {
    const code = reply.readInt16BE(at);
    if (code !== 0) throw new Error(`Kafka refused an ACL with error ${code}`);
    at += 4 + Math.max(reply.readInt16BE(at + 2), 0);
  }
}
