// Text that is not Unicode shows its code page where that alone turns its headings into words that we know.
import { isUtf8 } from "node:buffer";
import { peek } from "./chunks.js";
import { type InputFile, perFile } from "./input-file.js";
import { FOREIGN_NAMES, withoutAccents } from "./table/foreign-names.js";

const CODE_PAGES = ["gb18030", "shift_jis", "windows-1251", "big5", "euc-kr"];
const HEAD_BYTES = 4096;
const TELLING_HEADINGS = 3;
const encodingOf = perFile<Promise<string | undefined>>();

async function search(file: InputFile): Promise<string | undefined> {
  const [bytes, rest] = await peek(file.read(), (seen) => seen.length >= HEAD_BYTES);
  await rest.return();
  const head = bytes.subarray(0, bytes.lastIndexOf("\n", HEAD_BYTES) + 1);
  if (isUtf8(head) || head.includes(0)) return undefined;
  const iconv = (await import("iconv-lite")).default;
  const known = new Set([...FOREIGN_NAMES.values()].flat().filter((name) => !/^[a-z]/.test(name)));
  const wordsIn = (codePage: string) =>
    new Set(withoutAccents(iconv.decode(head, codePage).toLowerCase()).match(/\p{L}+/gu));
  return CODE_PAGES.find(
    (codePage) => [...wordsIn(codePage)].filter((word) => known.has(word)).length >= TELLING_HEADINGS,
  );
}

export async function encodingByHeadings(file: InputFile): Promise<string | undefined> {
  return file.isRereadable ? encodingOf(file, () => search(file)) : undefined;
}
