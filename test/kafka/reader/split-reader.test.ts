import { expect, test } from "vitest";
import { SplitReader } from "../../../host/kafka/reader/split-reader.js";

const MIB = new Uint8Array(1 << 20);

/** Each drain gives a partition that is read as many batches of 1 MiB as its pace says. A batch is one offset. */
function setUp(partitions) {
  const world = { paces: new Map(), endOffset: Number.POSITIVE_INFINITY, readers: [] };
  const open = () => {
    const own = [];
    const reader = {
      isClosed: false,
      reading: () => own.flatMap(({ partition, isPaused }) => (isPaused ? [] : partition)),
      add: ({ partition, offset }) => own.push({ partition, offset, isPaused: false }),
      setPaused: (index, isPaused) => Object.assign(own[index], { isPaused }),
      seek: (index, offset) => Object.assign(own[index], { offset }),
      close: async () => Object.assign(reader, { isClosed: true }),
      drain(events) {
        for (const [index, each] of own.entries()) {
          for (let left = world.paces.get(each.partition) ?? 0; left > 0 && !each.isPaused; left--) {
            if (each.offset < world.endOffset) events.batch(index, MIB, { nextOffset: ++each.offset });
            else events.end(index, each.offset);
          }
        }
      },
    };
    world.readers.push(reader);
    return reader;
  };
  const reader = new SplitReader(open);
  const offsets = Array.from({ length: partitions }, () => 0);
  for (const partition of offsets.keys()) reader.add({ topic: "trades", partition, offset: 0 });
  const drain = (times) => {
    for (let left = times; left > 0; left--) {
      reader.drain({ batch: (index, _, { nextOffset }) => expect(nextOffset).toBe(++offsets[index]), end() {} });
    }
  };
  const busy = () => world.readers.slice(1).flatMap((each) => (each.isClosed ? [] : each.reading()));
  return Object.assign(world, { reader, offsets, drain, busy });
}

test("the busiest partitions of a backlog move to a second reader, with no gap or repeat", () => {
  const world = setUp(40);
  world.paces.set(7, 8).set(30, 4).set(2, 1);
  world.drain(4);
  expect(world.busy()).toEqual([]);
  world.drain(20);
  expect(world.busy()).toEqual([7, 30]);
  expect(world.readers[0].reading()).toHaveLength(38);
  expect([world.readers.length, world.offsets[7], world.offsets[30], world.offsets[2]]).toEqual([2, 192, 96, 24]);
});

test("they come back once all of them are read to the end", () => {
  const world = setUp(40);
  world.paces.set(7, 8);
  world.endOffset = 100;
  world.drain(13);
  expect([world.readers.length, world.busy(), world.readers[0].reading().length]).toEqual([2, [], 40]);
  world.endOffset = 108;
  world.drain(1);
  expect(world.offsets[7]).toBe(108);
});

test("they change with the traffic, and twelve is the most", () => {
  const world = setUp(300);
  for (let partition = 0; partition < 20; partition++) world.paces.set(partition, partition < 12 ? 2 : 1);
  world.drain(10);
  expect([world.readers.length, world.busy()]).toEqual([2, [...Array(12).keys()]]);
  world.paces.set(200, 30);
  world.drain(10);
  expect([world.busy().length, world.busy()[0]]).toEqual([12, 200]);
});

test("a pause follows its partition from one reader to the other", () => {
  const world = setUp(40);
  world.paces.set(7, 64).set(8, 0);
  world.drain(1);
  world.reader.setPaused(7, true);
  world.paces.set(8, 64);
  world.drain(2);
  expect([world.offsets[7], world.busy()]).toEqual([64, [8]]);
  world.reader.setPaused(7, false);
  world.drain(1);
  expect(world.offsets[7]).toBe(128);
});

test.each([
  ["few partitions", 32, 1],
  ["an even spread", 40, 40],
])("%s need no second reader", (_, partitions, active) => {
  const world = setUp(partitions);
  for (let partition = 0; partition < active; partition++) world.paces.set(partition, 2);
  world.drain(100);
  expect(world.readers).toHaveLength(1);
});

test("closing closes both readers", async () => {
  const world = setUp(40);
  world.paces.set(7, 64);
  world.drain(1);
  await world.reader.close();
  expect(world.readers.map(({ isClosed }) => isClosed)).toEqual([true, true]);
});
