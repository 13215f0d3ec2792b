import type { ServerResponse } from "node:http";
import { Column } from "../../assembly/layout.js";
import type { Routes } from "../observe/http.js";
import type { Monitor } from "../observe/monitor.js";
import { reply, replyJson, setHeaders } from "../observe/reply.js";
import { barSize, timeframeName, timeframe as timeframeType } from "../settings/timeframes.js";
import type { Series, SignalBoard } from "./board/signal-board.js";
import { EventStream } from "./event-stream.js";
import { page } from "./generated/live-page.js";
import { FIELDS } from "./shared/columns.js";
import type { HistoryReply, SymbolEntry } from "./shared/replies.js";

const PAGE_POLICY = `${/content="(default-src[^"]+)"/.exec(page.head)?.[1]}; frame-ancestors 'none'`;

function replyPage(response: ServerResponse, status: number): void {
  response.setHeader("content-security-policy", PAGE_POLICY);
  setHeaders(response, status, "text/html; charset=utf-8").end(page.head + page.tail);
}

function symbolTable(board: SignalBoard): SymbolEntry[] {
  return Array.from(board.symbols, ([symbol, series]) => {
    const value = (column: Column) => series[0]?.newest?.value(column) ?? null;
    return {
      symbol,
      timeframes: series.map(({ timeframe }) => timeframe),
      close: value(Column.Close),
      volume: value(Column.Volume),
      rsi14: value(Column.Rsi14),
      macd_hist: value(Column.MacdHist),
    };
  });
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** Returns the series, or else an HTTP status with its reason. */
function findSeries(board: SignalBoard, encodedSymbol: string, timeframe: string | null): Series | [number, string] {
  const symbol = decoded(encodedSymbol);
  if (symbol === undefined) return [400, "the symbol is not percent-encoded UTF-8"];
  const written = timeframe?.replace(/-input$/, "");
  const parsed = written === undefined ? null : (timeframeType.parse(written) ?? barSize.parse(written));
  if (parsed === undefined) return [400, `timeframe must be ${timeframeType.expects}`];
  const all = board.symbols.get(symbol);
  if (all === undefined) return [404, "this process has no result for the symbol"];
  const wantsInput = timeframe?.endsWith("-input");
  const series = all.find(
    ({ facts, isInputBar }) => (parsed === null || facts.name === timeframeName(parsed)) && (isInputBar || !wantsInput),
  );
  return series ?? [404, `the symbol has results only for ${all.map((each) => each.timeframe).join(", ")}`];
}

function replySignal(response: ServerResponse, { newest }: Series): void {
  if (newest) replyJson(response, newest.signal());
  else reply(response, 404, "the symbol has no final signal yet");
}

/** The routes other than the health probes: metrics, status, results and the live page. */
export function monitorRoutes(monitor: Monitor, board: SignalBoard): Routes {
  const stream = new EventStream(board, () => monitor.status());
  return {
    refuse(path, response) {
      // A browser cannot send the token when it loads the page. The page holds no data, and prompts for the token.
      if (path === "/") replyPage(response, 401);
      else reply(response, 401, "send TA_HTTP_TOKEN as a bearer token");
    },
    async handle(path, query, response) {
      if (path === "/") return replyPage(response, 200);
      if (path === "/v1/status") return replyJson(response, monitor.status());
      if (path === "/v1/symbols") return replyJson(response, symbolTable(board));
      if (path === "/v1/stream") return stream.open(query, response);
      if (path === "/metrics") {
        const text = await monitor.metrics.text();
        return void setHeaders(response, 200, monitor.metrics.contentType).end(text);
      }
      const [, route, symbol] = /^\/v1\/(signals|history)\/(.+)$/.exec(path) ?? [];
      if (symbol === undefined) return reply(response, 404, "not found");
      const series = findSeries(board, symbol, query.get("timeframe"));
      if (Array.isArray(series)) return reply(response, ...series);
      if (route === "signals") return replySignal(response, series);
      const final_start_ms = series.newest?.startMs ?? null;
      const [points, marks = []] = [board.pointsOf(series), series.history?.marks];
      const { fields = FIELDS, drawn = [] } = series.history?.shape ?? {};
      const added = { ...(marks.length > 0 && { marks }), ...(drawn.length > 0 && { drawn }) };
      replyJson(response, { fields, points, final_start_ms, ...added } satisfies HistoryReply);
    },
  };
}
