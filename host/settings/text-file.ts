// Reads a file that a setting names.
import { SettingError } from "../errors.js";

/** What is wrong with a setting's content. The caller adds where that came from. */
export class ContentError extends Error {
  readonly line: number | undefined;

  constructor(message: string, line?: number) {
    super(message);
    this.line = line;
  }
}

const MAX_SHOWN_CHARS = 40;

/** A piece of the content, for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > MAX_SHOWN_CHARS ? `${text.slice(0, MAX_SHOWN_CHARS)}...` : text);
}

const READ_ERRORS: Record<string, string> = { ENOENT: "there is no such file", EACCES: "reading it is not permitted" };

function readBytes(path: string, maxMib: number, instead: string): Uint8Array {
  // The module is not imported, so that the library loads in a browser.
  const files = globalThis.process?.getBuiltinModule?.("node:fs");
  if (!files) throw new ContentError(`files cannot be read here: ${instead}`);
  try {
    const stats = files.statSync(path);
    if (!stats.isFile()) throw new ContentError("it is not a regular file");
    if (stats.size > maxMib * 2 ** 20) throw new ContentError(`it is larger than ${maxMib} MiB`);
    return files.readFileSync(path);
  } catch (error) {
    const { code } = error as { code?: string };
    throw code === undefined ? error : new ContentError(READ_ERRORS[code] ?? `it cannot be read (${code})`);
  }
}

/** Detects the encoding by the byte-order mark, or else by the zero byte of a first character that is ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xfe && second === 0xff) || first === 0) return "UTF-16BE";
  return (first === 0xff && second === 0xfe) || second === 0 ? "UTF-16LE" : "UTF-8";
}

function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const read = (fatal: boolean) => new TextDecoder(encoding, { fatal }).decode(bytes).replace(/(?<!\r)\r+\n|\r/g, "\n");
  try {
    return read(true);
  } catch {
    const [before = ""] = read(false).split("\ufffd", 1);
    throw new ContentError(`it is not valid ${encoding}: save it as UTF-8`, before.split("\n").length);
  }
}

/** Every line then ends in a line feed alone. `instead` says what to do where there are no files. */
export function readTextFile(path: string, maxMib: number, instead: string): string {
  return decode(readBytes(path, maxMib, instead));
}

export function isPath(written: unknown): written is string {
  return typeof written === "string" && /^\P{Cc}{1,4096}$/u.test(written.trim());
}

export function withPlaceInErrors<Value>(place: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof ContentError)) throw error;
    throw new SettingError(`${place}${error.line === undefined ? "" : `, line ${error.line}`}: ${error.message}`);
  }
}
