import type { Status } from "../../../observe/status.js";
import { FIELDS } from "../../shared/columns.js";
import type { HistoryReply, MarkEvent, PointEvent, SymbolEntry } from "../../shared/replies.js";
import { button, byId } from "../dom.js";
import { SymbolPicker } from "../symbol-picker.js";
import { startTheme } from "../theme.js";
import { startZones } from "../zone.js";
import { getJson, HttpError, setToken, streamEvents, takeTokenFromAddress } from "./api.js";
import { showInspector } from "./inspector.js";
import { LiveChart } from "./live-chart.js";
import { showBanner, showPanels } from "./panels.js";
import { SymbolTable } from "./symbol-table.js";

const RETRY_MS = 2000;
/** A long table is asked for less often, so that it costs the engine no more than a short one. */
const TABLE_MS_PER_SYMBOL = 4;

takeTokenFromAddress();
startTheme(byId("theme"));
startZones(byId("zone"));
const chart = new LiveChart();
const picker = new SymbolPicker(byId("picker"), (symbol) => choose(symbol, chosen?.timeframe));
const table = new SymbolTable((symbol) => picker.choose(symbol));
let entries: SymbolEntry[] = [];
let tableDueMs = 0;
let chosen: { symbol: string; timeframe: string } | undefined;
let connection = new AbortController();
let retry: number | undefined;

function timeframesOf(symbol: string | undefined): string[] {
  return entries.find((entry) => entry.symbol === symbol)?.timeframes ?? [];
}

function showChoice(): void {
  table.show(entries, chosen?.symbol);
  const [box, names] = [byId("timeframes"), timeframesOf(chosen?.symbol)];
  if (box.textContent !== names.join("")) {
    box.replaceChildren(...names.map((name) => button(name, () => chosen && choose(chosen.symbol, name))));
  }
  for (const each of box.children) each.ariaPressed = String(each.textContent === chosen?.timeframe);
}

function choose(symbol: string, wanted: string | undefined): void {
  const names = timeframesOf(symbol);
  chosen = { symbol, timeframe: names.find((name) => name === wanted) ?? names[0] ?? "" };
  document.title = `${symbol} ${chosen.timeframe} · Tidemark`;
  chart.reset();
  showChoice();
  void connect();
}

async function refreshTable(): Promise<void> {
  if (performance.now() < tableDueMs) return;
  entries = (await getJson<SymbolEntry[]>("v1/symbols")).sort((a, b) => (a.symbol < b.symbol ? -1 : 1));
  tableDueMs = performance.now() + entries.length * TABLE_MS_PER_SYMBOL;
  picker.symbols = entries.map(({ symbol }) => symbol);
  if (chosen === undefined && entries[0]) picker.choose(entries[0].symbol);
  else showChoice();
}

async function loadHistory({ symbol, timeframe }: NonNullable<typeof chosen>): Promise<HistoryReply> {
  return getJson<HistoryReply>(`v1/history/${encodeURIComponent(symbol)}?timeframe=${timeframe}`).catch((error) => {
    // This happens after a restart, until the symbol's next bar.
    if (error instanceof HttpError && error.status === 404) return { fields: FIELDS, points: [], final_start_ms: null };
    throw error;
  });
}

function showConnectionLoss(error: unknown): void {
  const needsToken = error instanceof HttpError && error.status === 401;
  document.body.classList.add("stale");
  byId("login").hidden = !needsToken;
  if (needsToken) {
    showBanner("warn", "Token needed", "Enter this process's TA_HTTP_TOKEN.");
    byId("token").focus();
    return;
  }
  const cause = error instanceof HttpError ? `Tidemark refuses: ${error.message}` : "Tidemark does not respond";
  showBanner("bad", "Connection lost", `${cause}. What you see is out of date. Trying again.`);
  retry = window.setTimeout(connect, RETRY_MS);
}

/** The history is asked for once the stream is open, so that no bar falls between the two. */
async function connect(): Promise<void> {
  clearTimeout(retry);
  connection.abort();
  const [own, series] = [new AbortController(), chosen];
  connection = own;
  const query = series ? `status,point,mark&symbol=${encodeURIComponent(series.symbol)}` : "status";
  let hasHistory = false;
  try {
    for await (const [name, data] of streamEvents(`v1/stream?events=${query}`, own)) {
      const history: HistoryReply | undefined = series && !hasHistory ? await loadHistory(series) : undefined;
      if (connection !== own) return;
      if (history) chart.reset(history);
      hasHistory = true;
      if (name === "status") {
        document.body.classList.remove("stale");
        byId("login").hidden = true;
        byId("staged").hidden = (data as Status).mode !== "demo";
        showPanels(data as Status);
        showInspector(data as Status);
        await refreshTable();
      } else if ((data as PointEvent).timeframe === series?.timeframe) {
        if (name === "mark") chart.mark(data as MarkEvent);
        else chart.update(data as PointEvent);
      }
    }
  } catch (error) {
    if (connection === own) showConnectionLoss(error);
  }
}

byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  const field = byId("token") as HTMLInputElement;
  setToken(field.value);
  field.value = "";
  void connect();
});
void connect();
