import { expect, test } from "vitest";
import { readMetadata } from "../../host/kafka/calls.js";

test("each client names a topic in one request only, because node-rdkafka leaks a handle for each that does", async () => {
  const named = [];
  const newClient = () => ({
    getMetadata({ topic }, done) {
      named.push(topic);
      done(null, { topics: [] });
    },
  });
  const [one, other] = [newClient(), newClient()];
  for (const topic of ["a", "a", "b", "a", "b"]) await readMetadata(one, topic);
  await readMetadata(other, "a");
  expect(named).toEqual(["a", undefined, "b", undefined, undefined, "a"]);
});
