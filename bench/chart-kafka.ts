// The bars of build/bench-kafka.json. A row that was not run, or whose peer failed, has no ratio and gives no bar.
import type { Bar } from "./chart-svg.js";
import { whole } from "./finding.js";

type Judged = { toPeer?: number; mustReach?: number };

export interface KafkaReport {
  rows?: {
    backlog?: {
      tidemark?: { eventsPerSecond?: number; eventsPerCpuSecond?: number };
      perSecond?: Judged;
      perCpuSecond?: Judged;
    };
    latency?: { rates?: Record<string, Judged> };
  };
}

const PEER = "the faster of Kafka Streams and Flink";

/** The report has the target as a rate, since it also depends on the bare drain. */
function rateBar(work: string, rate: number | undefined, { toPeer, mustReach }: Judged = {}): Bar[] {
  if (!toPeer) return [];
  return [{ work, peer: PEER, ratio: toPeer, mustReach: rate && mustReach ? (toPeer * mustReach) / rate : undefined }];
}

export function kafkaBars({ rows: { backlog, latency } = {} }: KafkaReport = {}): Bar[] {
  return [
    ...rateBar("Kafka, events per second", backlog?.tidemark?.eventsPerSecond, backlog?.perSecond),
    ...rateBar("Kafka, events per CPU second", backlog?.tidemark?.eventsPerCpuSecond, backlog?.perCpuSecond),
    ...Object.entries(latency?.rates ?? {}).flatMap(([rate, { toPeer }]) =>
      toPeer
        ? [{ work: `Kafka, p99 at ${whole(Number(rate))} events/s`, peer: PEER, ratio: 1 / toPeer, mustReach: 1 }]
        : [],
    ),
  ];
}
