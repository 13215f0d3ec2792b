// A WebSocket server that stands where an exchange would, and `tidemark live` pointed at it.
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { onTestFinished, vi } from "vitest";
import { type ServerOptions, type WebSocket, WebSocketServer } from "ws";
import { jsonLines, startTidemark } from "../cli/command.js";

type Script = (socket: WebSocket, connection: number, path: string) => unknown;

export async function startExchange(script: Script, options: ServerOptions = {}): Promise<string> {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, ...options });
  let connections = 0;
  server.on("connection", (socket, request) => {
    socket.on("error", () => {});
    script(socket, connections++, request.url ?? "");
  });
  onTestFinished(() => {
    for (const socket of server.clients) socket.terminate();
    server.close();
  });
  await once(server, "listening");
  return `ws://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export async function nextRequest(socket: WebSocket) {
  return JSON.parse(String((await once(socket, "message"))[0]));
}

/** Acknowledges a Binance subscription, and gives its streams. */
export async function acknowledge(socket: WebSocket): Promise<string[]> {
  const { params, id } = await nextRequest(socket);
  socket.send(JSON.stringify({ result: null, id }));
  return params;
}

/** Resolves when the client has read all of them. */
export async function sendAll(socket: WebSocket, messages: readonly string[]): Promise<void> {
  for (const message of messages) socket.send(message);
  socket.ping();
  await once(socket, "pong");
}

export const START_MS = Date.parse("2025-03-03T14:30:00Z");

export function binanceTrade(id: number, atMs: number, size = 1): string {
  const data = { e: "trade", E: START_MS + atMs, s: "BTCUSDT", t: id, p: "100.5", q: `${size}`, T: START_MS + atMs };
  return JSON.stringify({ stream: "btcusdt@trade", data });
}

export function until<Value>(condition: () => Value) {
  return vi.waitUntil(condition, { timeout: 40_000, interval: 10 });
}

export function startLive(url: string, args: readonly string[], env: Record<string, string> = {}) {
  const { child, ended } = startTidemark(["live", ...args, "--url", url], env);
  const seen = { stdout: "", stderr: "" };
  child.stdout.on("data", (chunk) => (seen.stdout += chunk));
  child.stderr.on("data", (chunk) => (seen.stderr += chunk));
  return {
    child,
    ended,
    seen,
    records: () => jsonLines(seen.stdout.slice(0, seen.stdout.lastIndexOf("\n") + 1)),
    says: (pattern: RegExp) => until(() => pattern.exec(seen.stderr)),
    interrupt() {
      child.kill("SIGINT");
      return ended;
    },
  };
}
