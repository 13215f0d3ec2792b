import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import type { ExclusiveStore, Store } from "../../host/store/store.js";

const text = async (store: Store, name: string) => {
  const bytes = await store.get(name);
  return bytes && Buffer.from(bytes).toString();
};

/** What every store must do. `open` gives an empty one. */
export function storeContract(open: () => Promise<ExclusiveStore>): void {
  test("an empty store has nothing, and removing from it is no fault", async () => {
    const store = await open();
    await store.remove("a/b");
    expect([await store.get("a/b"), await store.list("a/")]).toEqual([undefined, []]);
  });

  test.each([0, 1, 5_000_000])("gives back %i bytes, of a view and not of its whole buffer", async (size) => {
    const store = await open();
    const bytes = new Uint8Array(randomBytes(size + 20)).subarray(10, 10 + size);
    await store.put("a/blob", bytes);
    expect(Buffer.compare((await store.get("a/blob")) ?? Buffer.of(1), bytes)).toBe(0);
  });

  test("lists whole names at any depth below a prefix, and forgets removed ones", async () => {
    const store = await open();
    const below = ["a/1", "a/b/c/2", "a/g%20 +&é.tmk"];
    for (const name of [...below, "a/gone", "ab/3", "b/a/4"]) await store.put(name, Buffer.from(name));
    await store.remove("a/gone");
    expect((await store.list("a/")).sort()).toEqual(below);
    expect(await Promise.all([...below, "a/gone"].map((name) => text(store, name)))).toEqual([...below, undefined]);
  });

  test("of writers that race for a name one wins, and wins again when it repeats its call", async () => {
    const store = await open();
    const rivals = ["0", "1", "2", "3"];
    const race = () => Promise.all(rivals.map((rival) => store.putIfAbsent("a/b", Buffer.from(rival))));
    const outcomes = [await race(), await race()];
    const winner = await text(store, "a/b");
    expect(rivals).toContain(winner);
    for (const outcome of outcomes) expect(outcome).toEqual(rivals.map((rival) => rival === winner));
    expect(await store.list("a/")).toEqual(["a/b"]);
  });

  test("lists more names than fit a page", async () => {
    const store = await open();
    const names = Array.from({ length: 1010 }, (_, index) => `many/${String(index).padStart(4, "0")}`);
    for (let at = 0; at < names.length; at += 20) {
      await Promise.all(names.slice(at, at + 20).map((name) => store.put(name, new Uint8Array(0))));
    }
    expect((await store.list("many/")).sort()).toEqual(names);
  });

  test("a reader beside a writer sees the old bytes or the new, never a mixture", async () => {
    const store = await open();
    const version = (number: number) => Buffer.alloc(300_000, number);
    await store.put("a/blob", version(0));
    for (let number = 1; number <= 10; number++) {
      const [, read, names] = await Promise.all([
        store.put("a/blob", version(number)),
        store.get("a/blob"),
        store.list("a/"),
      ]);
      expect([number - 1, number].some((each) => read && version(each).equals(read))).toBe(true);
      expect(names).toEqual(["a/blob"]);
    }
    expect((await store.get("a/blob"))?.[0]).toBe(10);
  });
}
