import { correcting, JSON_LINES } from "../contenders.js";
import { type Row, whole } from "../finding.js";
import { standardTape, withLateTrades } from "../tape.js";
import { passOf } from "../throughput.js";
import { mediansInTurnMs } from "../timing.js";

export const corrections: Row = ({ seconds, passes }) => {
  const tape = standardTape(seconds);
  const lateTape = standardTape(seconds, withLateTrades(seconds, 30));
  return [30, 300].map((allowedSeconds) => {
    const figures = mediansInTurnMs(passes, {
      inOrderMs: passOf(JSON_LINES.tidemark, tape),
      correctingMs: passOf(correcting(allowedSeconds * 1000), lateTape),
    });
    return {
      id: `corrections-${allowedSeconds}`,
      work: `time with 1% of trades up to 30 s late, ${allowedSeconds} s allowed`,
      value: figures.correctingMs / figures.inOrderMs,
      unit: "x",
      better: "lower",
      mustReach: 3,
      summary: `${whole(figures.correctingMs)} ms, in order ${whole(figures.inOrderMs)} ms`,
      figures,
    };
  });
};
