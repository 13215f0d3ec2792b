import { deepStrictEqual } from "node:assert";
import { InputError } from "../../../host/errors.js";
import { DoubtError } from "../../../host/files/content.js";
import { delimitedPieces } from "../../../host/files/csv/delimited-pieces.js";
import { readHead } from "../../../host/files/csv/delimiter.js";
import { splitChunks } from "../../../host/files/csv/split.js";
import { tableContent } from "../../../host/files/table/table-content.js";
import type { Random } from "../../support/random.js";
import { Decoder } from "../decoder.js";
import { mutateLine, NUMBER_TOKENS } from "../mutate.js";

const FILES = 6;
const ROWS = 900;
const TOKENS = [...',;|\t"\r\n=#:.-/ TZ\u00a0é', "'", '""', "PM", "NA", "1.234", "1,234", "60", ...NUMBER_TOKENS];
/** The last two are hours in which New York's clocks change. */
const STARTS_MS = [
  Date.UTC(2025, 0, 12, 22),
  Date.UTC(2025, 2, 13, 11),
  Date.UTC(2025, 2, 9, 1),
  Date.UTC(2025, 10, 2, 0),
];

function timeSpelling(random: Random): (timeMs: number) => string[] {
  const date = random.pick([
    (day: string[]) => day.join("-"),
    ([year, month, day]: string[]) => `${day}.${month}.${year}`,
    ([year, month, day]: string[]) => `${Number(month)}/${Number(day)}/${year}`,
    (day: string[]) => day.join(""),
  ]);
  const [mark, zone, isApart] = [
    random.pick(".,"),
    random.pick(["", "", "Z", " EST", " ET", "+01:00"]),
    random.chance(0.3),
  ];
  const [hasHalves, precision, isEpoch] = [random.chance(0.2), random.below(4), random.chance(0.15)];
  return (timeMs) => {
    if (isEpoch) return [precision < 2 ? `${Math.floor(timeMs / 1000)}` : `${timeMs}`];
    const [year, month, day, hour, minute, second, millis] = new Date(timeMs).toISOString().split(/\D/);
    const fraction = precision === 3 ? millis.replace(/0+$/, "") : precision === 2 ? millis : "";
    const rest = `:${minute}${precision > 0 ? `:${second}` : ""}${fraction && mark + fraction}`;
    const clock = hasHalves ? `${Number(hour) % 12 || 12}${rest} ${Number(hour) < 12 ? "AM" : "PM"}` : hour + rest;
    return isApart ? [date([year, month, day]), clock + zone] : [`${date([year, month, day])} ${clock}${zone}`];
  };
}

function randomText(random: Random): string {
  const [delimiter, locale, useGrouping] = [random.pick(",;|\t"), random.pick(["en", "de"]), random.chance(0.4)];
  const format = new Intl.NumberFormat(locale, { useGrouping, maximumFractionDigits: random.pick([2, 3, 5]) });
  const [spell, isBars, hasSymbol, quotesAll] = [
    timeSpelling(random),
    random.chance(0.3),
    random.chance(0.7),
    random.chance(0.1),
  ];
  const [oddness, lineEnd] = [random.pick([0, 0.003, 0.05]), random.pick(["\n", "\r\n"])];
  const line = (cells: string[]) =>
    cells.map((cell) => (quotesAll || cell.includes(delimiter) ? `"${cell}"` : cell)).join(delimiter);
  let [timeMs, price] = [random.pick(STARTS_MS), random.pick([1.5, 120, 5400, 1_200_000])];
  const names = isBars ? ["Open", "High", "Low", "Close", "Volume"] : ["Last", "Qty", "id"];
  const header = line([
    ...(spell(timeMs).length > 1 ? ["Date", "Time"] : ["Time"]),
    hasSymbol ? "Symbol" : "Venue",
    ...names,
  ]);
  const rows = Array.from({ length: ROWS }, (_, row) => {
    timeMs += isBars ? 60_000 : random.below(30_000);
    price *= 1 + (random.fraction() - 0.5) / 500;
    const prices = (isBars ? [1, 1.002, 0.998, 1.001] : [1]).map((factor) => format.format(price * factor));
    const label = hasSymbol ? "NVDA" : random.pick("VQ");
    const text = line([
      ...spell(timeMs),
      label,
      ...prices,
      format.format(1 + random.below(3000)),
      ...(isBars ? [] : [`${row}`]),
    ]);
    if (row < 420 || !random.chance(oddness)) return text;
    return random.chance(0.2)
      ? random.pick(["", "# note", "Total", header])
      : mutateLine(random, text, TOKENS).toString();
  });
  return [header, ...rows].join(lineEnd) + random.pick(["", lineEnd]);
}

let files = 0;

async function readingOf(decoder: Decoder, text: string, chunks: Uint8Array[], options: object, isQuick: boolean) {
  async function* read() {
    for (const chunk of chunks) yield Buffer.from(chunk);
  }
  const name = `${files++}.csv`;
  let readyRows = 0;
  try {
    const head = readHead(text, name, options);
    const table = {
      name,
      format: "CSV",
      isRereadable: true,
      delimiter: head.delimiter,
      rows: () => splitChunks(read(), head),
    };
    async function* pieces(request) {
      for await (const piece of delimitedPieces(read(), head, request)) {
        readyRows += piece.rows ?? 0;
        yield piece;
      }
    }
    const content = await tableContent(isQuick ? { ...table, pieces } : table, options, { ...head, head: head.rows });
    let csv = "";
    const places = [];
    for await (const chunk of content.chunks) {
      csv += chunk;
      for (let left = csv === `${chunk}` ? 0 : `${chunk}`.split("\n").length - 1; left > 0; left--)
        places.push(content.locate(places.length + 2));
    }
    const { events, rejects } = decoder.lines("csv", csv, "A");
    const { notes, rowCounts } = content.recognised;
    return {
      readyRows,
      reading: {
        events,
        rejects: rejects.map(({ line, reason }) => [line, reason]),
        places,
        notes: notes.toSorted(),
        rowCounts,
      },
    };
  } catch (error) {
    if (error instanceof DoubtError) return { readyRows, reading: undefined };
    if (error instanceof InputError) return { readyRows, reading: error.message.replace(name, "") };
    throw error;
  }
}

/** Rows that are rewritten in runs must mean what they do one at a time, and so must a file whose conventions are assumed. */
export async function regularRows(random: Random): Promise<number> {
  const decoder = new Decoder();
  let quickRows = 0;
  for (let file = 0; file < FILES || quickRows === 0; file++) {
    const text = randomText(random);
    const chunks = random.chance(0.5)
      ? [Buffer.from(text)]
      : Buffer.from(text)
          .toString("latin1")
          .match(/.{1,3001}/gs)
          .map((piece) => Buffer.from(piece, "latin1"));
    const options = {
      tz: random.pick([undefined, "America/New_York"]),
      repeatedTime: random.pick([undefined, "later"]),
      decimal: random.pick([undefined, undefined, undefined, "comma"]),
      unchecked: random.chance(0.3),
    };
    const { reading: expected } = await readingOf(decoder, text, chunks, options, false);
    for (const canRestart of [false, true]) {
      const { reading, readyRows } = await readingOf(decoder, text, chunks, { ...options, canRestart }, true);
      quickRows += readyRows;
      // A first pass may end in doubt, or stop at another fault than the whole file's.
      if (canRestart && (reading === undefined || (typeof reading === "string" && typeof expected === "string")))
        continue;
      deepStrictEqual(reading, expected);
    }
  }
  return quickRows;
}
