// The banner, the tolerance advisor, the counts and the sinks.
import type { Status, Verdict } from "../../../observe/status.js";
import { spanText } from "../../../observe/verdict.js";
import { grouped } from "../../shared/format.js";
import { byId, element } from "../dom.js";
import { localText, zoneName } from "../zone.js";

type Tone = "good" | "calm" | "warn" | "bad";

const TONES: Record<Verdict["state"], Tone> = {
  flowing: "good",
  closed: "calm",
  standby: "calm",
  starting: "calm",
  slow: "warn",
  quiet: "warn",
  stalled: "bad",
  disconnected: "bad",
};

export function showBanner(tone: Tone, state: string, reason: string): void {
  byId("banner").className = `banner ${tone}`;
  // A screen reader speaks each change.
  if (byId("state").textContent !== state) byId("state").textContent = state;
  byId("reason").textContent = reason;
}

function tile(name: string, value: string, isWarning: boolean): HTMLElement {
  return element("div", isWarning ? "tile warning" : "tile", element("dt", "", name), element("dd", "", value));
}

function shareText(share: number): string {
  if (share === 0) return "none";
  return share < 0.0001 ? "< 0.01%" : `${(share * 100).toFixed(share < 0.01 ? 2 : 1)}%`;
}

function showAdvice({ tolerance_advice: advice, tolerance_ms: currentMs }: Status): void {
  byId("advice").textContent = advice
    ? `Of ${grouped(advice.trades)} trades, ${grouped(advice.keeps_999_ms)} ms keeps 99.9% and ` +
      `${grouped(advice.keeps_all_ms)} ms keeps all. Late at most:`
    : "No trade has come yet.";
  const shares = advice?.late_shares ?? [];
  const shown = shares.filter(
    ({ tolerance_ms }, index) => tolerance_ms === currentMs || (shares[index - 1]?.share ?? 1) > 0,
  );
  byId("shares").replaceChildren(
    ...shown.map(({ tolerance_ms: toleranceMs, share }) => {
      const bar = element("span", "reach");
      bar.style.width = `${share * 100}%`;
      const isCurrent = toleranceMs === currentMs;
      const name = element("span", "", `${spanText(toleranceMs)}${isCurrent ? " (set)" : ""}`);
      const cells = [name, element("div", "track", bar), element("span", "lag", shareText(share))];
      return element("div", isCurrent ? "share current" : "share", ...cells);
    }),
  );
}

export function showPanels(status: Status): void {
  const { verdict, counts, sinks, mode, time } = status;
  showBanner(TONES[verdict.state], verdict.state, verdict.text);
  byId("clock").textContent = `${mode} · ${localText(Date.parse(time)).slice(11, 19)} ${zoneName()}`;
  showAdvice(status);
  byId("counts").replaceChildren(
    ...Object.entries(counts).map(([name, count]) =>
      tile(name, grouped(count), count > 0 && (name === "late" || name === "rejected")),
    ),
  );
  byId("sinks").replaceChildren(
    ...sinks.map(({ name, active, lag, fault }) =>
      tile(`${name} sink`, fault ?? (active ? `${grouped(lag)} behind` : "standby"), fault !== null),
    ),
  );
}
