// Numbers as people write them. They stay text, so that no digit is lost on the way to the core.

export type DecimalMark = "point" | "comma";

/** What the core reads. */
export const PLAIN_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const PLAIN_WITH_COMMA = /^\d+(?:,\d+)?$/;

/** Digits and marks from an East Asian keyboard. */
const FULL_WIDTH = /[＋-９]+/g;
/** The longest cell that is tried as a number with separators or a currency. */
const MAX_FORMATTED_CHARS = 100;

/** Groups of three, or India's groups of two before the last. */
const grouped = (marks: string, decimal: string) =>
  new RegExp(
    `^([+-]?)([1-9]\\d{0,2}([${marks}\\s'’])(?:(?:\\d{3}\\3)*|(?:\\d\\d\\3)+)\\d{3}|\\d*)(?:${decimal}(\\d*))?([eE][+-]?\\d+)?$`,
  );
const FORMS = { point: grouped(",", "\\."), comma: grouped(".", ",") };

const UNIT = String.raw`[A-Z]{0,2}(?!¢)\p{Sc}|\p{L}{1,4}\.?`;
const WITH_UNIT = new RegExp(String.raw`^([+-]?)(?:(${UNIT})\s*)?([+-]?[\d.,](?:.*\d)?)(?:\s*(${UNIT}))?$`, "u");
const OTHER_CURRENCIES = ["USDT", "USDC", "BTC", "ETH", "kr", "kr.", "Fr.", "zł", "Kč", "Ft", "Rs", "Rs.", "円", "元"];
let currencies: ReadonlySet<string> | undefined;

/** Only a known currency may be dropped. Another word may change the value, as the M of 1.5M does. */
function isCurrency(unit: string | undefined): boolean {
  currencies ??= new Set([...Intl.supportedValuesOf("currency"), ...OTHER_CURRENCIES]);
  return unit === undefined || /\p{Sc}/u.test(unit) || currencies.has(unit);
}

function withoutCurrency(cell: string): string {
  const [, sign, before, amount, after] = WITH_UNIT.exec(cell) ?? [];
  return amount !== undefined && isCurrency(before) && isCurrency(after) ? sign + amount : cell;
}

/** The cell as the core reads numbers, if it is one with this decimal mark. */
export function plainNumber(cell: string, mark: DecimalMark): string | undefined {
  if (mark === "point" && PLAIN_NUMBER.test(cell)) return cell;
  if (mark === "comma" && PLAIN_WITH_COMMA.test(cell)) return cell.replace(",", ".");
  if (cell.length > MAX_FORMATTED_CHARS) return undefined;
  const narrow = cell.replace(FULL_WIDTH, (text) => text.normalize("NFKC"));
  const signed = narrow.replace("−", "-").replace(/^\((.+)\)$/, "-$1");
  const [, sign, whole = "", , fraction, exponent = ""] = FORMS[mark].exec(withoutCurrency(signed)) ?? [];
  if (!whole && !fraction) return undefined;
  return `${sign}${whole.replace(/\D/g, "")}${fraction ? `.${fraction}` : ""}${exponent}`;
}

export function isNumber(cell: string): boolean {
  return (plainNumber(cell, "point") ?? plainNumber(cell, "comma")) !== undefined;
}

/** One mark, which the count of digits around it shows to be no separator of thousands. */
const CLEAR_FRACTION = /^(?:\d+[.,](?:\d\d?|\d{4,})|(?:0|\d{4,})[.,]\d{3})$/;

/** The decimal mark that a cell proves. "either" for 1.234 or 1,234, and nothing where it makes no difference. */
export function markShownBy(cell: string): DecimalMark | "either" | undefined {
  if (!/[.,．，]/.test(cell)) return undefined;
  if (CLEAR_FRACTION.test(cell)) return cell.includes(",") ? "comma" : "point";
  const [withPoint, withComma] = [plainNumber(cell, "point"), plainNumber(cell, "comma")];
  if (withPoint === withComma) return undefined;
  return withPoint === undefined ? "comma" : withComma === undefined ? "point" : "either";
}

const POWERS: Readonly<Record<string, number>> = { K: 3, k: 3, M: 6, B: 9, T: 12, 万: 4, 萬: 4, 亿: 8, 億: 8 };

/** Splits a volume such as 1.25M into its number and its power of ten. */
export function withoutSuffix(cell: string): [number: string, power: number] {
  const power = POWERS[cell.at(-1) ?? ""];
  return power === undefined ? [cell, 0] : [cell.slice(0, -1).trimEnd(), power];
}

/** A power of ten only moves the point, so that the number is rounded once, when it is parsed. */
export function scaled(plain: string, factor: number): string {
  const power = Math.round(Math.log10(factor));
  if (Number(`1e${power}`) !== factor) return String(Number((Number(plain) * factor).toPrecision(15)));
  const [digits, exponent = "0"] = plain.split(/e/i);
  return `${digits}e${Number(exponent) + power}`;
}
