// A file through the whole reading path, as `replay` takes it, without a process of its own.

import { ResultFlag } from "../../assembly/layout.js";
import { type Candle, CandleBuilder } from "../../host/engine/candles.js";
import { RecordBuilder } from "../../host/engine/record-builder.js";
import type { Bar, DeadLetter, Signal } from "../../host/engine/records.js";
import type { ReadOptions } from "../../host/files/content.js";
import { findInputFiles } from "../../host/files/find-files.js";
import { withRestarts } from "../../host/files/passes.js";
import { type EngineOptions, resolveEngineSettings } from "../../host/settings/index.js";
import { scratchFile } from "../cli/command.js";

export async function replayPaths(paths: string[], options: ReadOptions = {}, settings: EngineOptions = {}) {
  const given = { ...options, hasBarSize: settings.inputBarSize !== undefined };
  return withRestarts(await findInputFiles(paths), resolveEngineSettings(settings), given, async (pass) => {
    const [core, builder] = [pass.newCore(), new RecordBuilder()];
    const [bars, signals, rejects]: [Bar[], Signal[], DeadLetter[]] = [[], [], []];
    const [candles, candleBuilder] = [[] as Candle[], new CandleBuilder(core.output.rows)];
    core.output.onRows((rows) => {
      for (let row = 0; row < rows.length; row++) {
        if (rows.has(ResultFlag.HasBar, row)) bars.push(builder.bar(rows, row));
        candles.push(candleBuilder.ofRow(rows, row));
        signals.push(builder.signal(rows, row));
      }
    });
    core.output.onReject((letter) => rejects.push(letter));
    const [{ recognised }] = await pass.play(core);
    return { bars, signals, candles, rejects, counts: core.counts, recognised, way: pass.way };
  });
}

export function replayFile(
  name: string,
  content: string | Uint8Array,
  options?: ReadOptions,
  settings?: EngineOptions,
) {
  return replayPaths([scratchFile(name, content)], options, settings);
}
