// Finds what a file holds, and hands it to the reader of that format.

import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import { unescape as unescapeUrl } from "node:querystring";
import { type Chunks, peek } from "./chunks.js";
import type { Content, ReadOptions } from "./content.js";
import { showsUncleanText, Text } from "./encoding.js";
import { encodingByHeadings } from "./heading-encoding.js";
import { type InputFile, perFile } from "./input-file.js";
import { type OpenedText, openJson } from "./json/open-json.js";
import { shapeOf } from "./json/shape.js";
import { isFullHead, showsFormat, textFormat } from "./sniff.js";
import { foldedSymbol, withFoldedSymbols } from "./symbols.js";

const EXTENSIONS =
  /(?<=.)(\.(csv|tsv|txt|dat|log|json|jsonl|ndjson|((snappy|zstd|gz)\.)?parquet|pq|feather|arrows?|ipc|xls[xm]))?(\.(gz|zstd?|xz|bz2))*$/i;
const SYMBOL_FOLDER = /^(?:symbol|sym|ticker)=(?!__HIVE_DEFAULT_PARTITION__$)(.+)$/i;

const identityOf = perFile<string>();

export async function openContent(file: InputFile, options: ReadOptions): Promise<Content> {
  const notes = new Set(file.notes);
  const partition = symbolFromFolder(file.name);
  const given = { ...options, symbol: options.symbol ?? partition };
  const content = file.columnar
    ? await openColumnar(file, file.columnar, partition, options)
    : await openText(
        file,
        new Text(file, file.isSheet ? undefined : (options.encoding ?? (await encodingByHeadings(file))), (note) =>
          notes.add(note),
        ),
        given,
      );
  const symbol = given.symbol ?? content.defaultSymbol ?? (file.isNamed ? symbolFromName(file.name) : undefined);
  const inner = content.recognised;
  const format = [file.isSheet ? "xlsx" : inner.format, ...file.containers].join(" in ");
  return {
    ...content,
    ...(options.mergeSymbols && content.format === "json" && { chunks: withFoldedSymbols(content.chunks as Chunks) }),
    defaultSymbol: options.mergeSymbols && symbol ? foldedSymbol(symbol) : symbol,
    recognised: {
      ...inner,
      format,
      // This is a getter because a legacy code page may first show in the file's last line.
      get notes() {
        return [...notes, ...inner.notes];
      },
    },
  };
}

async function openColumnar(
  file: InputFile,
  columnar: NonNullable<InputFile["columnar"]>,
  symbol: string | undefined,
  options: ReadOptions,
): Promise<Content> {
  const open =
    columnar.format === "Arrow"
      ? (await import("./arrow/arrow-table.js")).arrowTable
      : (await import("./parquet/parquet-table.js")).parquetTable;
  const table = await open(file.name, columnar, symbol);
  const { judgedTable, tableContent } = await import("./table/table-content.js");
  const content = await tableContent(table, options, await judgedTable(table, options, identityOf(file, randomUUID)));
  if (content.usedColumns) table.keepOnly(content.usedColumns);
  return content;
}

async function openText(file: InputFile, text: Text, options: ReadOptions): Promise<Content> {
  const [head, chunks] = await peek(text.read(), text.isRereadable ? isFullHead : showsEnough);
  try {
    const format = textFormat(head, file.name);
    const opened = { text, head, chunks };
    return await (format === "csv" ? openCsv(opened, options) : openJson(file, opened, format === "document", options));
  } catch (error) {
    await chunks.return();
    throw error;
  }
}

/** One line that holds a list may be a whole reply, or the acknowledgement that opens a live stream. */
function showsEnough(head: Buffer): boolean {
  if (isFullHead(head) || !showsFormat(head)) return isFullHead(head);
  const text = head.toString().trim();
  return text.includes("\n") || shapeOf(text, false) === "records";
}

async function openCsv({ text, chunks }: OpenedText, options: ReadOptions): Promise<Content> {
  const { openDelimited } = await import("./csv/delimited.js");
  const { name, isRereadable } = text;
  if (isRereadable) await chunks.return();
  const content = await openDelimited(
    { name, isRereadable, read: () => (isRereadable ? text.read() : chunks) },
    options,
  );
  const { isMisread } = content;
  if (!options.canRestart || !isMisread || content.locate) return content;
  text.trust();
  return { ...content, isMisread: (line) => showsUncleanText(line) || isMisread(line) };
}

/** `data/BRK.B.csv.gz` gives `BRK.B`. */
function symbolFromName(name: string): string {
  return basename(name).replace(EXTENSIONS, "");
}

/** A Hive data set has its files under `symbol=BTC%2FUSD/`. */
function symbolFromFolder(name: string): string | undefined {
  const folders = name.split(/[\\/]/).slice(0, -1);
  const symbol = folders.map((folder) => SYMBOL_FOLDER.exec(folder)?.[1]).findLast((each) => each !== undefined);
  return symbol && unescapeUrl(symbol);
}
