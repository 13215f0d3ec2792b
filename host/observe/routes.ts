import type { ServerResponse } from "node:http";
import type { Routes } from "./http.js";
import type { Monitor } from "./monitor.js";
import { reply, replyJson, setHeaders } from "./reply.js";

/** What a running process shows beside its probes. */
export function monitorRoutes(monitor: Monitor): Routes {
  return {
    refuse: (_path, response) => reply(response, 401, "send TA_HTTP_TOKEN as a bearer token"),
    async answer(path: string, _query: URLSearchParams, response: ServerResponse) {
      if (path === "/v1/status") return replyJson(response, monitor.status());
      if (path !== "/metrics") return reply(response, 404, "not found");
      const text = await monitor.metrics.text();
      setHeaders(response, 200, monitor.metrics.contentType).end(text);
    },
  };
}
