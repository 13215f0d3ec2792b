import { byField, FIELDS } from "../../shared/columns.js";
import type { Mark } from "../../shared/marks.js";
import type { HistoryReply, MarkEvent, PointEvent, PointValues } from "../../shared/replies.js";
import { Chart } from "../chart.js";
import { bindChartKeys } from "../chart-keys.js";
import { button, byId } from "../dom.js";
import { localText, onZoneChange } from "../zone.js";

/** A page that stays open drops the older half beyond this. */
const MAX_BARS = 10_000;
/** An older bar is named with its date. */
const RECENT_MS = 12 * 3_600_000;

/** The chart of one series, which says where its final bars end. */
export class LiveChart {
  readonly #chart = new Chart(byId("chart"));
  #points = new Map<number, PointValues>();
  #fields: readonly string[] = FIELDS;
  #finalStartMs = 0;
  #latestStartMs = 0;

  constructor() {
    bindChartKeys(this.#chart);
    onZoneChange(() => this.#describe());
    byId("view").append(
      button("All", () => this.#chart.showAll()),
      button("Latest", () => this.#chart.showLatest()),
    );
  }

  /** Without a reply, it is empty until one comes. */
  reset(reply?: HistoryReply): void {
    this.#finalStartMs = reply?.final_start_ms ?? 0;
    // A series without a bar says nothing of the indicators.
    if (reply?.points.length) {
      this.#fields = reply.fields;
      this.#chart.setDrawn(reply.drawn ?? []);
    }
    this.#draw(reply?.points ?? [], reply?.marks ?? []);
    byId("chart").ariaBusy = String(reply === undefined);
  }

  update({ point, is_final: isFinal }: PointEvent): void {
    const startMs = point[0] ?? 0;
    // The history may be newer than the events that waited for it.
    if (!isFinal && startMs <= this.#finalStartMs) return;
    if (isFinal) this.#finalStartMs = Math.max(this.#finalStartMs, startMs);
    this.#latestStartMs = Math.max(this.#latestStartMs, startMs);
    const isRepeat = String(this.#points.get(startMs)) === String(point);
    this.#points.set(startMs, point);
    if (this.#points.size > MAX_BARS) {
      this.#draw(
        [...this.#points.values()].sort((a, b) => (a[0] ?? 0) - (b[0] ?? 0)).slice(-MAX_BARS / 2),
        this.#chart.marks,
      );
    } else if (!isRepeat) {
      this.#chart.update(byField((_, index) => point[index] ?? Number.NaN, this.#fields));
    }
    this.#describe();
  }

  mark({ start_ms: startMs, name, active }: MarkEvent): void {
    this.#chart.mark(startMs, name, active);
  }

  #draw(points: PointValues[], marks: Mark[]): void {
    this.#points = new Map(points.map((point) => [point[0] ?? 0, point]));
    this.#latestStartMs = points.at(-1)?.[0] ?? 0;
    this.#chart.setSeries(
      byField((_, index) => points.map((point) => point[index] ?? Number.NaN), this.#fields),
      marks.filter(([startMs]) => startMs >= (points[0]?.[0] ?? 0)),
    );
    this.#describe();
  }

  #describe(): void {
    const isRecent = Date.now() - this.#finalStartMs < RECENT_MS;
    const time = localText(this.#finalStartMs).slice(isRecent ? 11 : 0);
    const final = this.#finalStartMs > 0 ? `Last final bar ${time}` : "No final bar yet";
    byId("span").textContent = `${final}${this.#latestStartMs > this.#finalStartMs ? "; later ones are forming" : ""}`;
  }
}
