// The probes of an orchestrator.
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { TidemarkError } from "../settings/errors.js";
import type { ServiceSettings } from "../settings/service.js";
import type { Logger } from "./logger.js";

const MAX_CONNECTIONS = 256;
const MAX_HEADER_BYTES = 8192;
/** For a whole request to arrive, and for a connection to stay silent. */
const TIMEOUT_MS = 5000;

const LISTEN_FAULTS: Record<string, string> = {
  EADDRINUSE: "the port is in use; choose another with TA_HTTP_PORT",
  EACCES: "this user may not open the port; choose another with TA_HTTP_PORT",
  EADDRNOTAVAIL: "this machine has no such address; check TA_HTTP_HOST",
  ENOTFOUND: "the name does not resolve; check TA_HTTP_HOST",
};

type Address = Pick<ServiceSettings, "httpHost" | "httpPort">;

/** Says why the service is not ready, or nothing when it is. */
type Readiness = () => string | undefined;

export interface HealthServer {
  port: number;
  close(): Promise<void>;
}

function reply(response: ServerResponse, status: number, line: string): void {
  response.writeHead(status, {
    "content-type": "text/plain; charset=utf-8",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
  });
  response.end(`${line}\n`);
}

function route(request: IncomingMessage, response: ServerResponse, readiness: Readiness): void {
  const [path] = (request.url ?? "").split("?", 1);
  if (request.method !== "GET" && request.method !== "HEAD") {
    reply(response.setHeader("allow", "GET, HEAD"), 405, "only GET and HEAD are allowed");
  } else if (path === "/healthz") {
    reply(response, 200, "ok");
  } else if (path === "/readyz") {
    const reason = readiness();
    if (reason === undefined) reply(response, 200, "ready");
    else reply(response, 503, `not ready: ${reason}`);
  } else {
    reply(response, 404, "not found");
  }
}

export async function serveHealth(
  { httpHost, httpPort }: Address,
  logger: Logger,
  readiness: Readiness,
): Promise<HealthServer> {
  const server = createServer(
    { maxHeaderSize: MAX_HEADER_BYTES, requestTimeout: TIMEOUT_MS, connectionsCheckingInterval: 1000 },
    (request, response) => route(request, response, readiness),
  );
  server.maxConnections = MAX_CONNECTIONS;
  server.timeout = TIMEOUT_MS;
  await once(server.listen(httpPort, httpHost), "listening").catch((error: NodeJS.ErrnoException) => {
    const cause = LISTEN_FAULTS[error.code ?? ""] ?? error.message;
    throw new TidemarkError(`cannot serve HTTP on ${httpHost}:${httpPort}: ${cause}`);
  });
  // A failed accept, as when descriptors run out, must not end the stream.
  server.on("error", (error) => logger.warn({ cause: error.message }, "cannot accept an HTTP connection"));
  const { port } = server.address() as AddressInfo;
  logger.info({ host: httpHost, port }, "listening");
  return {
    port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
