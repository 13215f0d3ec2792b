// Preloads a core from files of past bars.
import { Fault, Kind, Row } from "../../assembly/layout.js";
import { Core } from "../engine/core.js";
import { Preloader } from "../engine/preloader.js";
import { rowSizeBytes } from "../engine/rows.js";
import { InputError } from "../errors.js";
import type { EngineSettings } from "../settings/index.js";
import { compareTimeframes, factsOf, type Timeframe, timeframeName } from "../settings/timeframes.js";
import { surveyBars } from "./bar-size.js";
import type { ReadOptions } from "./content.js";
import { findInputFiles } from "./find-files.js";
import type { InputFile } from "./input-file.js";
import { Reader } from "./reader.js";
import { RowSorter } from "./sort/row-sorter.js";

/** The history of symbols that this core would not take is of no use to it, and no error. */
const FOREIGN: readonly Fault[] = [Fault.OfAnotherShard, Fault.UnknownSymbol];

export class HistoryFiles {
  readonly #bySize: [Timeframe, InputFile[]][];
  readonly #options: ReadOptions;

  private constructor(bySize: Map<Timeframe, InputFile[]>, options: ReadOptions) {
    // The largest go first, since a timeframe takes nothing older than what it has.
    this.#bySize = [...bySize].sort(([a], [b]) => compareTimeframes(factsOf(b), factsOf(a)));
    this.#options = options;
  }

  /** Each file's bars may have a size of their own. Where its spacing tells none, they count as input bars do. */
  static async open(path: string, settings: EngineSettings, given: ReadOptions = {}): Promise<HistoryFiles> {
    const options = { ...given, canRestart: false };
    const bySize = new Map<Timeframe, InputFile[]>();
    for (const file of await findInputFiles([path])) {
      if (!file.isRereadable) throw new InputError(`${file.name}: history must be in a file`);
      const size = (await surveyBars([file], options, settings)).size ?? settings.inputBarSize;
      bySize.set(size, [...(bySize.get(size) ?? []), file]);
    }
    return new HistoryFiles(bySize, options);
  }

  /** Returns what was preloaded, in words. */
  async preload(core: Core): Promise<string> {
    const preloader = new Preloader(core);
    const counts: string[] = [];
    const notes = new Set<string>();
    for (const [size, files] of this.#bySize) {
      preloader.useSize(size);
      const before = preloader.takenCandles;
      const sorter = new RowSorter();
      try {
        for (const [number, file] of files.entries()) {
          for (const note of await this.#read(core, file, size, (rows) => sorter.add(number, rows))) notes.add(note);
        }
        for (const rows of sorter.sorted()) {
          const failure = core.runPreload(() => applyRows(preloader, rows, files));
          if (failure) throw new InputError(failure);
        }
      } finally {
        sorter.close();
      }
      counts.push(`${(preloader.takenCandles - before).toLocaleString("en-US")} of ${timeframeName(size)}`);
    }
    return [`bars preloaded: ${counts.join(", ")}`, ...notes].join("; ");
  }

  /** Returns the choices that were made in reading it. */
  async #read(
    { settings, wasm }: Core,
    file: InputFile,
    barSize: Timeframe,
    take: (rows: Uint8Array) => void,
  ): Promise<readonly string[]> {
    const core = new Core(settings, { fileRules: true, takesOldBars: wasm.shiftMs > 0 });
    // An indicator would carry a gap in its history for a long time.
    core.output.onReject(({ line, message }) => {
      throw new InputError(`${file.name}${line === undefined ? "" : `, line ${line}`}: ${message}`);
    });
    const reader = await Reader.open(core, file, { ...this.#options, barSize });
    try {
      while (await reader.transcribe((rows) => take(reader.withOwnLines(rows))));
      const kinds = reader.input.span?.kinds;
      if (kinds?.join() !== `${Kind.Bar}`)
        throw new InputError(`${file.name}: history must hold bars, and nothing else`);
      return reader.content.recognised.notes;
    } finally {
      await reader.close();
    }
  }
}

/** Returns the message of the first row that is refused. */
function applyRows(preloader: Preloader, rows: Uint8Array, files: readonly InputFile[]): string | undefined {
  const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
  for (let at = 0; at < rows.length; at += rowSizeBytes(view, at)) {
    const refusal = preloader.applyRow(rows.subarray(at, at + rowSizeBytes(view, at)));
    if (refusal === undefined || FOREIGN.includes(refusal.fault)) continue;
    const [file, line] = [files[view.getUint32(at + Row.File, true)], view.getFloat64(at + Row.Line, true)];
    return `${file?.name}, line ${line}: ${refusal.message}`;
  }
  return undefined;
}
