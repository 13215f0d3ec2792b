import { OBJECTS } from "../contenders.js";
import { type Row, whole } from "../finding.js";
import { liveLoad, measureLatency, percentilesText, SENT_EVENTS_PER_SECOND } from "../open-loop.js";

const SENDING_SECONDS = 12;

export const latency: Row = ({ scale }) => {
  const figures = measureLatency(OBJECTS.tidemark, liveLoad(SENDING_SECONDS * scale));
  return [
    {
      id: "latency",
      work: "closing event to listener, p99, 100 symbols",
      value: figures.p99Ms,
      unit: "ms",
      better: "lower",
      mustReach: 1,
      aim: 0.2,
      summary: `${percentilesText(figures)}; ${whole(figures.signals)} signals at ${whole(SENT_EVENTS_PER_SECOND)} events/s`,
      figures,
    },
  ];
};
