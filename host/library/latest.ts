import { Column, MAX_SYMBOL_BYTES } from "../../assembly/layout.js";
import type { Candle, CandleBuilder } from "../engine/candles.js";
import type { Core } from "../engine/core.js";
import { InputError } from "../errors.js";
import { barSize, timeframeName, timeframe as timeframeType } from "../settings/timeframes.js";

const encoder = new TextEncoder();

function indexesOf({ output }: Core, timeframe: unknown): number[] {
  const names = output.rows.timeframes.map(({ name }) => name);
  if (timeframe === undefined) return [...names.keys()];
  const parsed = timeframeType.parse(timeframe as string) ?? barSize.parse(timeframe as string);
  const indexes = names.flatMap((name, index) => (parsed !== undefined && name === timeframeName(parsed) ? index : []));
  if (indexes.length > 0) return indexes;
  throw new InputError(`latest takes one of the engine's timeframes: ${[...new Set(names)].join(", ")}`);
}

/** @internal Without a timeframe, of the smallest that has one. Input bars come after the configured timeframes. */
export function findLatest(
  core: Core,
  candles: CandleBuilder,
  symbol: unknown,
  timeframe: unknown,
): Candle | undefined {
  if (typeof symbol !== "string") throw new InputError("latest takes a symbol");
  const { wasm, output } = core;
  const indexes = indexesOf(core, timeframe);
  const { read, written } = encoder.encodeInto(
    symbol,
    wasm.span(wasm.exports.askedSymbolAddress.value, MAX_SYMBOL_BYTES),
  );
  if (read < symbol.length) return undefined;
  for (const index of indexes) {
    const at = wasm.exports.findLatest(written, index) >>> 0;
    const width = Column.Indicators + output.rows.indicatorKeys.length;
    if (at !== 0) return candles.ofCells(symbol, new Float64Array(wasm.bytes.buffer, at, width), 0, 1);
  }
  return undefined;
}
