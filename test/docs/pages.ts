// The README and the pages under docs/, as far as the tests need to understand Markdown.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export interface Block {
  place: string;
  language: string;
  code: string;
  /** A comment above it says why it does not run. */
  isMarked: boolean;
}

const FENCE = /^(<!-- not run: [^\n]+ -->\n)? *```([^\n]*)\n(.*?)^ *```$/gms;

function readPage(path: string) {
  const text = readFileSync(join(ROOT, path), "utf8");
  const blocks = Array.from(text.matchAll(FENCE), ({ 1: mark, 2: language, 3: code, index }): Block => {
    const line = text.slice(0, index).split("\n").length;
    return { place: `${path}:${line}`, language, code, isMarked: mark !== undefined };
  });
  const prose = text.replace(FENCE, "");
  return { path, blocks, prose, spans: Array.from(prose.matchAll(/`([^`]+)`/g), ([, span]) => span) };
}

const names = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"));
export const PAGES = ["README.md", ...names.map((name) => `docs/${name}`)].map(readPage);

export function blocksIn(language: string): Block[] {
  return PAGES.flatMap(({ blocks }) => blocks).filter((block) => block.language === language && !block.isMarked);
}
