// Opens one window too many, beside a silent partition that holds the watermark. Prints dead letters, then the counts.
import { Core } from "../../dist/host/engine/core.js";
import { toFrames } from "../../dist/host/engine/frames.js";
import { PartitionedCore } from "../../dist/host/engine/partitioned-core.js";
import { resolveEngineSettings } from "../../dist/host/settings/index.js";

const WINDOWS = 2 ** 20;
const BATCH_TRADES = 1024;
const START_SECOND = 1_700_000_000;

const core = new Core(resolveEngineSettings({}));
core.output.onReject((letter) => console.log(JSON.stringify(letter)));
const log = new PartitionedCore(core);
for (const partition of [0, 1]) log.add({ topic: "trades", partition, kind: "trades", offset: 0 });

let offset = 0;
const trade = (symbol, second) => ({
  offset: offset++,
  value: Buffer.from(`{"symbol":"${symbol}","timestamp":${START_SECOND + second},"price":1,"size":1}`),
});
const feed = (messages) => log.feed(0, toFrames(messages), Date.now());

while (offset < WINDOWS) feed(Array.from({ length: BATCH_TRADES }, () => trade("A", offset)));
feed([trade("A", WINDOWS), trade("A", 0), trade("B", WINDOWS)]);
console.log(JSON.stringify(core.counts));
