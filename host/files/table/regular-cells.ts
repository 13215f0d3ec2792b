// Which binary cells mean to the core just what their text would, once the tolerant reader had rewritten it.
import { CellForm } from "../../../assembly/layout.js";
import { isOptionalNumber, isPriceRole, isTextRole } from "./cells.js";
import type { BinaryCells } from "./column-values.js";
import type { Role } from "./mapping.js";

export interface RegularCells {
  /** As the core is to read them. */
  form: CellForm;
  /** The indexes of those that are not regular. */
  exceptions: ReadonlySet<number>;
}

/** With more, the values are not worth the search. */
const MAX_EXCEPTIONS = 1000;

// Each of these returns the index of the first cell from `from` on that is not regular, or -1.

/** Printable ASCII, with no padding, apostrophe or `="` around it. */
function nextOddText({ words, texts = new Uint8Array(0) }: BinaryCells, from: number): number {
  for (let index = from; 2 * index < words.length; index++) {
    const start = words[2 * index] as number;
    const end = words[2 * index + 1] as number;
    if (start === end) continue;
    if (texts[start] === 0x20 || texts[start] === 0x27 || texts[start] === 0x3d || texts[end - 1] === 0x20)
      return index;
    for (let at = start; at < end; at++) if (((texts[at] as number) - 0x20) >>> 0 > 0x5e) return index;
  }
  return -1;
}

export function nextNegative({ words }: Pick<BinaryCells, "words">, from: number): number {
  for (let at = 2 * from + 1; at < words.length; at += 2) if (((words[at] as number) | 0) < 0) return at >> 1;
  return -1;
}

/** A missing or negative amount may stand for none, or for 0. */
function nextOddDouble({ words }: BinaryCells, from: number, role: Role): number {
  const numbers = new Float64Array(words.buffer, words.byteOffset, words.length / 2);
  const mayBeMissing = isOptionalNumber(role);
  const least = isPriceRole(role) && !mayBeMissing ? -Number.MAX_VALUE : 0;
  for (let index = from; index < numbers.length; index++) {
    const value = numbers[index] as number;
    if (!(value >= least && value <= Number.MAX_VALUE) && !(mayBeMissing && Number.isNaN(value))) return index;
  }
  return -1;
}

/** A number without 10, 13, 16 or 19 digits could be a date. */
function nextOddEpoch({ words }: BinaryCells, from: number): number {
  let least = 1e9;
  for (let at = 2 * from; at < words.length; at += 2) {
    const value = ((words[at + 1] as number) | 0) * 2 ** 32 + (words[at] as number);
    while (at === 2 * from && value >= 1000 * least) least *= 1000;
    if (!(value >= least && value < 10 * least)) return at >> 1;
  }
  return -1;
}

type NextOdd = (cells: BinaryCells, from: number, role: Role) => number;

const noneOdd: NextOdd = () => -1;

function ruleFor({ form, hasZone }: BinaryCells, role: Role, zone: string): [CellForm, NextOdd] | undefined {
  if (role === "time") {
    if (form === CellForm.Long) return [CellForm.Epoch, nextOddEpoch];
    return form === CellForm.Time && (hasZone || zone === "UTC") ? [form, noneOdd] : undefined;
  }
  if (form === CellForm.Long && role !== "conditions") return [form, nextNegative];
  if (isTextRole(role)) return form === CellForm.Text ? [form, nextOddText] : undefined;
  return form === CellForm.Double ? [form, nextOddDouble] : undefined;
}

/** `zone` is that of times without one. Undefined where none or few are regular in this role. */
export function regularCells(cells: BinaryCells, role: Role, zone: string): RegularCells | undefined {
  const [form, nextOdd] = ruleFor(cells, role, zone) ?? [];
  if (form === undefined || nextOdd === undefined) return undefined;
  const exceptions = new Set<number>();
  for (let index = nextOdd(cells, 0, role); index >= 0; index = nextOdd(cells, index + 1, role))
    if (exceptions.add(index).size > MAX_EXCEPTIONS) return undefined;
  return { form, exceptions };
}
