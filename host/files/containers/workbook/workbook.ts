// An xlsx workbook: each sheet of data is a file of its own.
import { posix } from "node:path";
import { InputError } from "../../../errors.js";
import { type Chunks, measured, peek } from "../../chunks.js";
import { noDataIn, skipNotes } from "../folder.js";
import type { ZipEntry } from "../zip.js";
import { type Book, sheetChunks } from "./sheet.js";
import { readAll } from "./xml.js";

/** These parts are held in memory. */
const MAX_HELD_PART_BYTES = 128 << 20;
const HEAD_BYTES = 1 << 16;
const BUILT_IN_DATE_FORMAT = /^(1[4-9]|2[0-27-9]|3[0-6]|4[5-7]|5[0-8])$/;
/** A line with two cells that are numbers or times. */
const DATA_LINE = /(^|,)"?[\p{Sc}-]?\d.*,"?[\p{Sc}-]?\d/mu;

async function readStrings(part: ZipEntry | undefined): Promise<string[]> {
  const strings: string[] = [];
  let [text, isText, isReadingAid] = ["", false, false];
  await readAll(part, {
    open(tag) {
      isReadingAid ||= tag === "rPh";
      isText = tag === "t" && !isReadingAid;
    },
    text(piece) {
      if (isText) text += piece;
    },
    close(tag) {
      isText = false;
      if (tag === "rPh") isReadingAid = false;
      if (tag !== "si") return;
      strings.push(text);
      text = "";
    },
  });
  return strings;
}

async function readDateStyles(part: ZipEntry | undefined): Promise<boolean[]> {
  const [isDate, formats] = [[] as boolean[], new Map<string | undefined, string>()];
  let isInCellStyles = false;
  await readAll(part, {
    open(tag, attribute) {
      isInCellStyles ||= tag === "cellXfs";
      if (tag === "numFmt") formats.set(attribute("numFmtId"), attribute("formatCode") ?? "");
      if (tag !== "xf" || !isInCellStyles) return;
      const id = attribute("numFmtId") ?? "0";
      const code = formats.get(id)?.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, "");
      isDate.push(code === undefined ? BUILT_IN_DATE_FORMAT.test(id) : /[ymdhs]/i.test(code));
    },
    close(tag) {
      if (tag === "cellXfs") isInCellStyles = false;
    },
  });
  return isDate;
}

async function holdsData(chunks: Chunks): Promise<boolean> {
  const [head, rest] = await peek(chunks, (seen) => seen.length > HEAD_BYTES);
  await rest.return();
  return DATA_LINE.test(head.toString("utf8", 0, HEAD_BYTES).replace(/^(.{1000}).+/gm, "$1"));
}

export async function openWorkbook(name: string, entries: readonly ZipEntry[]) {
  const partAt = (path: string) => entries.find((entry) => entry.name === `${name}${posix.resolve("/xl", path)}`);
  const held = (path: string) => {
    if ((partAt(path)?.sizeBytes ?? 0) <= MAX_HELD_PART_BYTES) return partAt(path);
    throw new InputError(`${name}: its ${path} is over 128 MiB: save the sheet as CSV`);
  };
  const paths = new Map<string | undefined, string | undefined>();
  await readAll(held("_rels/workbook.xml.rels"), {
    open: (_, attribute) => paths.set(attribute("Id"), attribute("Target")),
  });
  const book: Book = {
    strings: await readStrings(held("sharedStrings.xml")),
    isDate: await readDateStyles(held("styles.xml")),
    serialOf1970: 25_569,
  };
  const listed: { title: string; part: ZipEntry | undefined }[] = [];
  await readAll(held("workbook.xml"), {
    open(tag, attribute) {
      if (tag === "workbookPr" && /^(1|true)$/.test(attribute("date1904") ?? "")) book.serialOf1970 = 24_107;
      if (tag !== "sheet") return;
      const isShown = (attribute("state") ?? "visible") === "visible";
      listed.push({
        title: attribute("name") ?? "",
        part: isShown ? partAt(paths.get(attribute("id")) ?? "") : undefined,
      });
    },
  });

  const [found, skipped] = [[] as { title: string; part: ZipEntry }[], [] as string[]];
  for (const { title, part } of listed) {
    if (part && (await holdsData(sheetChunks(part, book)))) found.push({ title, part });
    else skipped.push(title);
  }
  if (found.length === 0) throw noDataIn(name, skipped);
  const sheets = found.map(({ title, part }) => {
    const { read, readFraction } = measured(part.read, part.sizeBytes);
    return {
      name: found.length === 1 ? name : `${name}/${title}`,
      read: () => sheetChunks({ ...part, read }, book),
      readFraction,
    };
  });
  return { sheets, notes: skipNotes(name, skipped) };
}
