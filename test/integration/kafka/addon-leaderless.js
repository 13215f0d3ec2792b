// Asks about a partition without a leader while metadata keeps arriving, as during a broker's orderly stop. Arguments:
// the add-on, the brokers, and a topic of two partitions.
import { deepEqual } from "node:assert/strict";
import { createRequire } from "node:module";

const [path, bootstrap, topic] = process.argv.slice(2);
const addon = createRequire(import.meta.url)(path);
const ROUNDS = 20;
const NO_LEADERS = -156;

const admin = addon.openClient(true, ["bootstrap.servers", bootstrap], () => {});
await addon.listOffsets(admin, [{ topic, partition: 0, offset: -1 }], true);
const absent = [{ topic, partition: 2, offset: 0 }];
const failures = [];
for (let round = 0; round < ROUNDS; round++) {
  for (const ask of [() => addon.listOffsets(admin, absent, true), () => addon.deleteRecords(admin, absent)]) {
    const [, outcome] = await Promise.allSettled([addon.describeTopics(admin, [topic]), ask()]);
    failures.push(outcome.reason?.code);
  }
}
// A client that is closing does not keep the process alive.
const keepAlive = setInterval(() => {}, 1000);
await addon.closeClient(admin);
clearInterval(keepAlive);
deepEqual(new Set(failures), new Set([NO_LEADERS]));
console.log("exercised");
