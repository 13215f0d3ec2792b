// Helpers for reading a table's rows a chunk at a time.
import type { TableRow } from "./table.js";

export type RowChunks = AsyncGenerator<TableRow[], void, undefined>;

type Chunked<Row> = AsyncGenerator<Row[], void, undefined>;

export async function firstRows<Row>(rowChunks: Chunked<Row>, minRows: number): Promise<Row[]> {
  let head: Row[] = [];
  while (head.length < minRows) {
    const { done, value } = await rowChunks.next();
    if (done) break;
    head = head.concat(value);
  }
  return head;
}

export function withHead<Row>(head: Row[], rest: Chunked<Row>): Chunked<Row> {
  async function* all(): Chunked<Row> {
    yield head;
    yield* rest;
  }
  return closing(all(), rest);
}

/** Closes `inner` along with `generator`. If that never started, it runs no `finally` and cannot do so itself. */
export function closing<Item>(
  generator: AsyncGenerator<Item, void, undefined>,
  inner: AsyncGenerator<unknown, void, undefined>,
): AsyncGenerator<Item, void, undefined> {
  const finish = generator.return.bind(generator);
  generator.return = (value) => finish(value).finally(() => inner.return());
  return generator;
}
