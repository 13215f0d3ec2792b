import { JSON_LINES } from "../contenders.js";
import { type Row, rounded, whole } from "../finding.js";
import { CHUNK_BYTES, standardTape } from "../tape.js";
import { measureThroughput } from "../throughput.js";
import { mediansInTurnMs } from "../timing.js";

export const bytes: Row = ({ seconds, passes }) => {
  const tape = standardTape(seconds);
  const { value, summary, figures } = measureThroughput(JSON_LINES, tape, passes);
  // What no reader of these bytes can beat.
  const target = new Uint8Array(CHUNK_BYTES);
  const { copyMs } = mediansInTurnMs(passes, {
    copyMs() {
      for (const chunk of tape.chunks) target.set(chunk);
    },
  });
  const copyEventsPerSecond = (tape.events / copyMs) * 1000;
  const copyRatio = copyEventsPerSecond / figures.tidemarkEventsPerSecond;
  return [
    {
      id: "bytes",
      work: "bytes to signal records, beside plain Node",
      value,
      unit: "x",
      better: "higher",
      mustReach: 12,
      aim: 25,
      summary: `${summary}; a plain copy ${whole(copyEventsPerSecond)}, ${rounded(copyRatio)}x as fast`,
      figures: { ...figures, copyEventsPerSecond, copyRatio },
    },
  ];
};
