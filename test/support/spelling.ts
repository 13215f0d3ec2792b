import type { Random } from "./random.js";

const UNKNOWN_KEYS = ["extra", "pp", "symbols", "", "é", 'a"b', "x".repeat(40)];
const DECOYS = [
  null,
  true,
  false,
  -1.5e-7,
  "",
  '"}],\\',
  '","p":1,"s":"',
  "😀\n",
  [],
  {},
  [[{ p: 1 }], "]"],
  { t: 1, S: "X", price: 2 },
];

function spellString(random: Random, text: string): string {
  if (random.chance(0.8)) return JSON.stringify(text);
  const escapeUnit = (unit: string) => {
    const hex = unit.charCodeAt(0).toString(16).padStart(4, "0");
    return `\\u${random.chance(0.5) ? hex : hex.toUpperCase()}`;
  };
  const spell = (character: string) => {
    if (random.chance(0.3)) return character.split("").map(escapeUnit).join("");
    return character === "/" ? "\\/" : JSON.stringify(character).slice(1, -1);
  };
  return `"${[...text].map(spell).join("")}"`;
}

/** JSON that means what `value` means to the engine: any key order, white space, escapes and unknown fields. */
export function respell(random: Random, value: unknown, addUnknownFields = true): string {
  const space = () => (random.chance(0.85) ? "" : random.pick([" ", "\t", "\r", " ".repeat(17)]));
  const list = (items: string[]) => space() + items.map((item) => item + space()).join(`,${space()}`);
  if (typeof value === "string") return spellString(random, value);
  if (value === Number.POSITIVE_INFINITY || value === Number.NEGATIVE_INFINITY) return `${Math.sign(value)}e999`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${list(value.map((item) => respell(random, item, addUnknownFields)))}]`;

  const field = (key: string, text: string) => `${spellString(random, key)}${space()}:${space()}${text}`;
  const fields = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([key, item]) => field(key, respell(random, item, addUnknownFields)));
  while (addUnknownFields && random.chance(0.3)) {
    fields.push(field(random.pick(UNKNOWN_KEYS), respell(random, random.pick(DECOYS), false)));
  }
  return `{${list(random.shuffle(fields))}}`;
}
