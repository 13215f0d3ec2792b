// From the paths on the command line to the files that they stand for.
import { fstatSync } from "node:fs";
import { SettingError } from "../errors.js";
import { fileChunks, measured, pipeChunks, standardInputChunks, watched } from "./chunks.js";
import { type FoundFile, filesIn, MAX_FILES, statOf, tooManyFiles } from "./containers/folder.js";
import { seekableFile, withNamedErrors } from "./containers/seekable.js";
import { allowanceBytes, unpack } from "./containers/unpack.js";
import type { InputFile } from "./input-file.js";

/** The read buffers of all files share this much memory. */
const BUFFER_BUDGET_BYTES = 32 << 20;

const isStandardInput = (path: string) => path === "-" || path === "/dev/stdin";

/** Fails for a missing file before any work is done. It waits for the first bytes of each pipe. */
export async function findInputFiles(paths: readonly string[]): Promise<InputFile[]> {
  if (paths.filter(isStandardInput).length > 1) throw new SettingError("standard input can be read only once");
  const found = paths.flatMap((path): FoundFile[] => {
    if (isStandardInput(path)) return [{ path: "-", stats: fstatSync(0), notes: [] }];
    const stats = statOf(path);
    return stats.isDirectory() ? filesIn(path) : [{ path, stats, notes: [] }];
  });
  const bufferBytes = Math.floor(BUFFER_BUDGET_BYTES / found.length);
  const files: InputFile[] = [];
  for (const file of found) {
    files.push(...(await (file.path !== "-" && file.stats.isFile() ? openFile(file, bufferBytes) : openPipe(file))));
    if (files.length > MAX_FILES) throw tooManyFiles(file.path);
  }
  return files;
}

function openFile(file: FoundFile, bufferBytes: number): Promise<InputFile[]> {
  const { path, stats } = file;
  const read = () => withNamedErrors(path, fileChunks(path, Math.min(stats.size, bufferBytes)));
  const seekable = seekableFile(path, stats.size);
  return unpack(
    { ...file, ...measured(read, stats.size), name: path, isRereadable: true, isNamed: true, containers: [], seekable },
    () => allowanceBytes(stats.size),
  );
}

function openPipe(file: FoundFile): Promise<InputFile[]> {
  const { path, stats } = file;
  const name = path === "-" ? "standard input" : path;
  let readBytes = 0;
  const read = () =>
    watched(withNamedErrors(name, path === "-" ? standardInputChunks() : pipeChunks(path, stats)), (chunk) => {
      readBytes += chunk.length;
    });
  const pipe = { ...file, name, isRereadable: false, isNamed: false, containers: [], read, readFraction: () => 0 };
  return unpack(pipe, () => allowanceBytes(readBytes));
}
