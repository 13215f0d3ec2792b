import { OBJECTS } from "../contenders.js";
import type { Row } from "../finding.js";
import { standardTape } from "../tape.js";
import { measureThroughput } from "../throughput.js";

export const objects: Row = ({ seconds, passes }) => [
  {
    id: "objects",
    work: "bytes to signal objects, beside plain Node",
    unit: "x",
    better: "higher",
    mustReach: 6,
    ...measureThroughput(OBJECTS, standardTape(seconds), passes),
  },
];
