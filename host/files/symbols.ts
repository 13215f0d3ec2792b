// Symbols that differ only in case, width or Unicode form.
import { StringDecoder } from "node:string_decoder";
import { MAX_RECORD_BYTES } from "../../assembly/layout.js";
import type { Chunks } from "./chunks.js";

const SYMBOL_MEMBER = /("(?:[Ss]ymbol|SYMBOL|sym|[Tt]icker|S|s)"\s*:\s*)("(?:[^"\\\n]|\\.){1,400}")/g;

export const foldedSymbol = (symbol: string) => symbol.normalize("NFKC").toUpperCase().normalize("NFKC");

/** The groups of symbols that are probably one. */
export function lookalikes(symbols: readonly string[]): string[][] {
  const groups = new Map<string, string[]>();
  for (const symbol of symbols) groups.set(foldedSymbol(symbol), [...(groups.get(foldedSymbol(symbol)) ?? []), symbol]);
  return [...groups.values()].filter((group) => group.length > 1);
}

function foldedMember(member: string, key: string, value: string): string {
  try {
    return key + JSON.stringify(foldedSymbol(JSON.parse(value)));
  } catch {
    return member;
  }
}

/** For JSON lines, which go to the core as they are. */
export async function* withFoldedSymbols(chunks: Chunks): Chunks {
  const decoder = new StringDecoder();
  let rest = "";
  for await (const chunk of chunks) {
    const text = rest + decoder.write(chunk);
    const end = text.length > 2 * MAX_RECORD_BYTES && !text.includes("\n") ? text.length : text.lastIndexOf("\n") + 1;
    rest = text.slice(end);
    yield Buffer.from(text.slice(0, end).replace(SYMBOL_MEMBER, foldedMember));
  }
  yield Buffer.from((rest + decoder.end()).replace(SYMBOL_MEMBER, foldedMember));
}
