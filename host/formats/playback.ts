// The ways in which sources go through a core.
import type { Core } from "../engine/core.js";
import { RowSorter } from "./row-sorter.js";
import { Reader, type ReadOptions, type Source } from "./source.js";

export interface PlayOptions extends ReadOptions {
  /** Awaited before each chunk is read, so that a slow taker of results holds the input back. */
  betweenChunks?: () => Promise<void>;
}

/** Streams the sources, merged by time. Under the file rules it gives up at the first row too far out of order. */
export async function playAsStored(
  core: Core,
  sources: readonly Source[],
  options: PlayOptions,
): Promise<"done" | "disorder"> {
  const readers: Reader[] = [];
  for (const source of sources) readers.push(await Reader.open(core, source, options));
  return merge(core, readers, options);
}

/** Sorts each source in memory first. */
export async function playSorted(core: Core, sources: readonly Source[], options: PlayOptions): Promise<void> {
  const readers: Reader[] = [];
  for (const source of sources) {
    const sorter = new RowSorter(source.name);
    const text = await Reader.open(core, source, options);
    for (let hasMore = true; hasMore; ) {
      hasMore = await text.advance();
      core.transcribe(text.input, (rows) => sorter.add(rows));
    }
    await text.close();
    readers.push(new Reader(source.name, core.openInput({ format: "rows", file: source.name }), sorter.sorted()));
  }
  if ((await merge(core, readers, options)) === "disorder") throw new Error("sorted rows are out of order");
}

async function merge(core: Core, readers: readonly Reader[], options: PlayOptions): Promise<"done" | "disorder"> {
  const inputs = readers.map(({ input }) => input);
  for (;;) {
    const hungry = core.merge(inputs);
    if (typeof hungry === "string") {
      for (const reader of readers) await reader.close();
      return hungry;
    }
    await options.betweenChunks?.();
    await readers[inputs.indexOf(hungry)]?.advance();
  }
}
