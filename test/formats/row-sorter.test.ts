import fc from "fast-check";
import { expect, test } from "vitest";
import { timeOrder } from "../../host/formats/row-sorter.js";

const orderOf = (times) => [...timeOrder(BigInt64Array.from(times, BigInt))];

test("equal times are reversed only where time falls and never rises", () => {
  expect(orderOf([])).toEqual([]);
  expect(orderOf([5, 5, 5])).toEqual([0, 1, 2]);
  expect(orderOf([5, 5, 3, 3])).toEqual([3, 2, 1, 0]);
  expect(orderOf([5, 5, 3, 3, 4])).toEqual([2, 3, 4, 0, 1]);
});

test("any other order gives that of a stable sort", () => {
  const time = fc.oneof(fc.bigInt(1n, 5n), fc.bigInt(1n, 2n ** 63n - 1n));
  const property = fc.property(fc.array(time, { maxLength: 200, size: "max" }), (rest) => {
    const times = [1n, 2n, ...rest];
    expect(orderOf(times)).toEqual([...times.keys()].sort((a, b) => Number(times[a] - times[b])));
  });
  fc.assert(property, { seed: 1 });
});
