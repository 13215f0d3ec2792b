// JSON lines and documents, as lines for the core or as a table.

import { StringDecoder } from "node:string_decoder";
import type { Chunks } from "../chunks.js";
import { seekableChunks, spool } from "../containers/seekable.js";
import { type Content, type ReadOptions, RowCounts } from "../content.js";
import { showsUncleanText, type Text } from "../encoding.js";
import { type InputFile, perFile } from "../input-file.js";
import { needsTable } from "../table/flags.js";
import { firstRows, withHead } from "../table/row-chunks.js";
import { gridRecords } from "./grid.js";
import { jsonTable, Keys } from "./json-table.js";
import type { FlatVerdict } from "./judge-flat.js";
import {
  documentRecords,
  type JsonRecord,
  lineRecords,
  type RecordChunks,
  recordsOfLine,
  withSymbol,
} from "./records.js";
import { hasFormattedNumber, type Route, routeOf } from "./route.js";
import { shapeOf, valuesIn } from "./shape.js";
import { isPrettyPrinted, Translator, vendorOf } from "./vendors/translate.js";
import { surveyWrapper, wrapperRecords } from "./wrapper.js";

const SAMPLE_RECORDS = 100;
const VENDOR_HEAD_BYTES = 1 << 15;
const LOCAL_TIME = /\d:\d\d:\d\d(\.\d+)?"/;
/** A number and its key fit in this, so a search that overlaps by it misses none. */
const OVERLAP_BYTES = 128;

/** A text whose head has been looked at. `chunks` starts from its beginning. */
export interface OpenedText {
  text: Text;
  head: Buffer;
  chunks: Chunks;
}

interface Records {
  format: "JSON lines" | "JSON document";
  sample: JsonRecord[];
  isRereadable: boolean;
  read(): RecordChunks;
}

// Each of these takes a pass through the whole file.
const headingsOf = perFile<ReturnType<typeof surveyWrapper>>();
const keysOf = perFile<Promise<Keys>>();
const formattingOf = perFile<Promise<boolean>>();

export async function openJson(
  file: InputFile,
  opened: OpenedText,
  isDocument: boolean,
  options: ReadOptions,
): Promise<Content> {
  const { text, head, chunks } = opened;
  const vendor = options.columns ? undefined : vendorOf(head.toString("utf8", 0, VENDOR_HEAD_BYTES));
  if (vendor === undefined) return openRecords(file, opened, await findRecords(file, opened, isDocument), options);

  const translator = new Translator(file.name, vendor, options);
  const isWhole = isDocument && isPrettyPrinted(head.toString("utf8", 0, VENDOR_HEAD_BYTES));
  const counts = new RowCounts();
  const unread = translator.records(chunks, isWhole, counts);
  const sample = await firstRows(unread, text.isRereadable ? SAMPLE_RECORDS : 1);
  if (text.isRereadable) await unread.return();
  const read = () => {
    if (!text.isRereadable) return withHead(sample, unread);
    counts.clear();
    return translator.records(text.read(), isWhole, counts);
  };
  const { barSize, zone, barTime } = translator.facts;
  const where = options.where?.filter(([column]) => column !== "interval");
  const own = { tz: options.tz ?? zone, barTime: options.barTime ?? barTime, barSize: barSize ?? options.barSize };
  const records = {
    format: "JSON document",
    sample: sample.slice(0, SAMPLE_RECORDS),
    isRereadable: text.isRereadable,
    read,
  } as const;
  const content = await openRecords(file, opened, records, {
    ...options,
    ...own,
    where: where?.length ? where : undefined,
  });
  const rowCounts = [counts, ...(content.recognised.rowCounts ?? [])];
  return {
    ...content,
    barSize,
    recognised: { ...content.recognised, format: "JSON", layout: vendor.name, zone: own.tz, rowCounts },
  };
}

async function openRecords(
  file: InputFile,
  { text, chunks }: OpenedText,
  records: Records,
  options: ReadOptions,
): Promise<Content> {
  const { format, sample } = records;
  let route: Route = routeOf(sample, options, needsTable(file.name, options));
  const isTrusted = options.canRestart === true && text.isRereadable;
  if (
    route === "flat" &&
    !isTrusted &&
    text.isRereadable &&
    (await formattingOf(file, () => hasFormattedNumbers(text)))
  )
    route = "table";
  const judged: FlatVerdict =
    route === "flat" ? (await import("./judge-flat.js")).judgeFlat(file.name, sample, options, text.isRereadable) : {};
  if (route === "table" || judged === "table") {
    if (text.isRereadable) await chunks.return();
    const keys = await keysOf(file, () => surveyKeys(file.name, records));
    const { tableContent } = await import("../table/table-content.js");
    return tableContent(
      jsonTable({ name: file.name, format, isRereadable: records.isRereadable }, keys, records.read),
      options,
    );
  }
  const zone = sample.some(({ original }) => LOCAL_TIME.test(original)) ? (options.tz ?? "UTC") : undefined;
  const recognised = { format, zone, notes: judged.notes ?? [] };
  const isMisread = (line: string) => route === "flat" && hasFormattedNumber(line);
  const { watch = (all: Chunks) => all } = judged;
  if (format === "JSON document") {
    if (text.isRereadable) await chunks.return();
    const lines = asLines(records.read());
    return { format: "json", recognised, isMisread, ...lines, chunks: watch(lines.chunks) };
  }
  if (isTrusted) text.trust();
  return {
    format: "json",
    chunks: watch(chunks),
    recognised,
    isMisread: (line) => showsUncleanText(line) || isMisread(line),
  };
}

async function findRecords(file: InputFile, { text, head, chunks }: OpenedText, isDocument: boolean): Promise<Records> {
  const { name, isRereadable } = text;
  const headText = new StringDecoder("utf8").write(head);
  const shape = shapeOf(headText, isDocument);
  const again = () => (isRereadable ? text.read() : chunks);
  if (shape === "records" && !isDocument) {
    const lines = headText.split("\n", SAMPLE_RECORDS);
    const sample = lines.flatMap((line, index) => recordsOfLine(line, index + 1)).slice(0, SAMPLE_RECORDS);
    return { format: "JSON lines", sample, isRereadable, read: () => lineRecords(again()) };
  }
  const format = "JSON document";
  if (shape === "records") {
    const values = valuesIn(headText, (path, isArray) => isArray && path.length === 0).slice(0, SAMPLE_RECORDS);
    const sample = values.map(({ line, text }) => ({ line, original: text }));
    return { format, sample, isRereadable, read: () => documentRecords(name, again()) };
  }
  // A wrapper may name its symbol or columns after its records, so it is read twice, and a pipe is copied for that.
  const copy = isRereadable ? undefined : await spool(chunks);
  const whole = { name, read: () => (copy ? seekableChunks(copy) : text.read()) };
  const headings = shape === "wrapper" ? await headingsOf(file, () => surveyWrapper(whole)) : undefined;
  const read = () => (headings ? wrapperRecords(whole, headings) : gridRecords(whole));
  for await (const first of read()) return { format, sample: first.slice(0, SAMPLE_RECORDS), isRereadable: true, read };
  return { format, sample: [], isRereadable: true, read };
}

async function hasFormattedNumbers(text: Text): Promise<boolean> {
  let before = "";
  for await (const chunk of text.read()) {
    const searched = before + chunk.toString();
    if (hasFormattedNumber(searched)) return true;
    before = searched.slice(-OVERLAP_BYTES);
  }
  return false;
}

/** A key may first appear in the last record, so a file is read through. A pipe has only its beginning to go by. */
async function surveyKeys(name: string, { isRereadable, sample, read }: Records): Promise<Keys> {
  const keys = new Keys(name);
  for await (const records of isRereadable ? read() : [sample]) keys.add(records);
  return keys;
}

function asLines(recordChunks: RecordChunks): Pick<Content, "locate"> & { chunks: Chunks } {
  let recent: { firstLine: number; records: JsonRecord[] }[] = [];
  async function* chunks(): Chunks {
    let firstLine = 1;
    for await (const records of recordChunks) {
      recent = [...recent.slice(-1), { firstLine, records }];
      firstLine += records.length;
      yield Buffer.from(`${records.map(withSymbol).join("\n")}\n`);
    }
  }
  return {
    chunks: chunks(),
    locate(line) {
      const chunk = recent.findLast(({ firstLine }) => firstLine <= line);
      return chunk?.records[line - chunk.firstLine];
    },
  };
}
