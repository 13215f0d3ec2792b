// The bars of build/bench-kafka.json. A row that was not run, or whose peer failed, has no ratio and gives no bar.
import type { Bar } from "./chart-svg.js";
import { whole } from "./finding.js";

type Judged = { ratio: number };

export interface KafkaReport {
  rows?: {
    peers?: { perSecond?: Judged; perCpuSecond?: Judged };
    latency?: { rates?: Record<string, { toPeer?: number }> };
  };
}

const PEER = "the faster of Kafka Streams and Flink";

function rateBar(work: string, judged: Judged | undefined): Bar[] {
  return judged ? [{ work, peer: "Kafka Streams, tuned", ratio: judged.ratio }] : [];
}

export function kafkaBars({ rows: { peers, latency } = {} }: KafkaReport = {}): Bar[] {
  return [
    ...rateBar("Kafka, events per second", peers?.perSecond),
    ...rateBar("Kafka, events per CPU second", peers?.perCpuSecond),
    ...Object.entries(latency?.rates ?? {}).flatMap(([rate, { toPeer }]) =>
      toPeer ? [{ work: `Kafka, p99 at ${whole(Number(rate))} events/s`, peer: PEER, ratio: 1 / toPeer }] : [],
    ),
  ];
}
