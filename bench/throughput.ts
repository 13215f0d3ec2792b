import { checkAgreement } from "./agreement.js";
import type { Contender, Contest } from "./contenders.js";
import { whole } from "./finding.js";
import type { Tape } from "./tape.js";
import { mediansInTurnMs } from "./timing.js";

/** A fresh instance over the whole tape. The output is kept briefly, so that no compiler can leave it unbuilt. */
export function passOf(contender: Contender, tape: Tape): () => void {
  const latest: object[] = [];
  return () => {
    const run = contender((output) => {
      latest[0] = output;
    });
    for (const chunk of tape.chunks) run.write(chunk);
    run.end();
  };
}

/** The check of the output is also the warm-up. */
export function measureThroughput(contest: Contest, tape: Tape, passes: number) {
  const signals = checkAgreement(contest, tape);
  const { oursMs, theirsMs } = mediansInTurnMs(passes, {
    oursMs: passOf(contest.tidemark, tape),
    theirsMs: passOf(contest.plainNode, tape),
  });
  const [ours, theirs] = [(tape.events / oursMs) * 1000, (tape.events / theirsMs) * 1000];
  return {
    value: ours / theirs,
    summary: `${whole(ours)} events/s, plain Node ${whole(theirs)}`,
    figures: { events: tape.events, signals, tidemarkEventsPerSecond: ours, plainNodeEventsPerSecond: theirs },
  };
}
