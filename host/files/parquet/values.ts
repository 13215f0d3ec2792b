// Stored values, with their text and their binary form.
import { CellForm } from "../../../assembly/layout.js";
import { type BinaryCells, once, textCells, type Values, widened, wordsOf } from "../table/column-values.js";
import { nextNegative } from "../table/regular-cells.js";
import type { CellType } from "./cells.js";

const MAX_EXACT_SCALE = 22;

function cellText(value: unknown, type: CellType): string {
  if (typeof value === "string") return value;
  if (value === null || value === undefined) return "";
  return Array.isArray(value) ? value.map((each) => cellText(each, type)).join(" ") : type.text(value);
}

/** Undefined where a division could round otherwise than the reading of the text. */
function unscaled(words: Uint32Array, scale: number): Float64Array | undefined {
  if (scale < 0 || scale > MAX_EXACT_SCALE) return undefined;
  const [numbers, divisor] = [new Float64Array(words.length / 2), Number(`1e${scale}`)];
  for (let index = 0; index < numbers.length; index++) {
    const integer = ((words[2 * index + 1] as number) | 0) * 2 ** 32 + (words[2 * index] as number);
    if (!Number.isSafeInteger(integer)) return undefined;
    numbers[index] = integer / divisor;
  }
  return numbers;
}

function integerCells(words: Uint32Array, { integer, isUnsigned }: CellType): BinaryCells | undefined {
  if (integer === undefined) return undefined;
  if ("unitNs" in integer) return { form: CellForm.Time, words, ...integer };
  if (isUnsigned && nextNegative({ words }, 0) >= 0) return undefined;
  if (integer.scale === 0) return { form: CellForm.Long, words };
  const numbers = unscaled(words, integer.scale);
  return numbers && { form: CellForm.Double, words: wordsOf(numbers) };
}

function binaryOf(stored: ArrayLike<unknown>, type: CellType): BinaryCells | undefined {
  if (stored instanceof Float64Array)
    return type.kind === "number" ? { form: CellForm.Double, words: wordsOf(stored) } : undefined;
  const words = stored instanceof BigInt64Array ? wordsOf(stored) : stored instanceof Int32Array && widened(stored);
  const cells = words ? integerCells(words, type) : undefined;
  if (cells || type.kind !== "number") return cells;
  // Short floats and wide decimals are what their text says.
  const numbers = Float64Array.from(stored, (value) => Number(cellText(value, type) || Number.NaN));
  return { form: CellForm.Double, words: wordsOf(numbers) };
}

export function storedValues(stored: ArrayLike<unknown>, type: CellType): Values {
  return {
    length: stored.length,
    text: (index) => cellText(stored[index], type),
    binary: once(() => binaryOf(stored, type)),
  };
}

/** `spans` are each value's start and end in the bytes. */
export function byteValues(bytes: Uint8Array, spans: Uint32Array, type: CellType): Values {
  const length = spans.length / 2;
  const at = (index: number) => bytes.subarray(spans[2 * index], spans[2 * index + 1]);
  const binary = () =>
    type.isUtf8
      ? textCells(bytes, spans)
      : binaryOf(
          Array.from({ length }, (_, index) => at(index)),
          type,
        );
  return { length, text: (index) => type.text(at(index)), binary: once(binary) };
}

/** A dictionary's texts are asked for again and again. */
export function withKeptTexts(values: Values): Values {
  const texts = new Map<number, string>();
  return {
    ...values,
    text(index) {
      const text = texts.get(index) ?? values.text(index);
      texts.set(index, text);
      return text;
    },
  };
}
