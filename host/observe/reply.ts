import type { ServerResponse } from "node:http";

export function setHeaders(response: ServerResponse, status: number, contentType: string): ServerResponse {
  if (!response.hasHeader("content-security-policy")) {
    response.setHeader("content-security-policy", "default-src 'none'; frame-ancestors 'none'");
  }
  return response.writeHead(status, {
    "content-type": contentType,
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
    "referrer-policy": "no-referrer",
  });
}

export function reply(response: ServerResponse, status: number, line: string): void {
  setHeaders(response, status, "text/plain; charset=utf-8").end(`${line}\n`);
}

export function replyJson(response: ServerResponse, value: unknown): void {
  setHeaders(response, 200, "application/json").end(`${JSON.stringify(value)}\n`);
}
