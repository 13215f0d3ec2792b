import { describe, expect, test } from "vitest";
import { alpaca, envelope } from "../support/market.js";
import { inputBar, line, play, quote, type Step, textAt, trade } from "../support/play.js";

const MAX_RECORD_BYTES = 2 ** 20;
const MAX_SYMBOL_BYTES = 64;
const MAX_DEPTH = 64;

// Were a bad record's time taken, the watermark would pass its neighbours.
const TRADE = alpaca(trade("A", 50, 10, 1));
const QUOTE = alpaca(quote("A", 50, 9, 11));
const BAR = alpaca(inputBar("A", 0, 10, 1));
const TEXT = JSON.stringify(TRADE);
const BEFORE = [0.1, 0.2, 0.3].map((second) => line(alpaca(trade("A", second, 11, 2)))).join("");
const AFTER = line(alpaca(trade("A", 0.4, 12, 3)));

const changed = (record: object, changes: object) => JSON.stringify({ ...record, ...changes });
const withPrice = (text: string) => TEXT.replace('"p":10', `"p":${text}`);
const withExtra = (text: string) => `${TEXT.slice(0, -1)},"extra":${text}}`;
const nested = (depth: number) => withExtra("[".repeat(depth - 1) + "]".repeat(depth - 1));
const ofSize = (sizeBytes: number) => withExtra(`"${"x".repeat(sizeBytes - withExtra('""').length)}"`);

/** The one dead letter that the steps give between good records, which must come out as they do alone. */
function letterFor(...steps: Step[]) {
  const outcome = play([BEFORE, ...steps, AFTER]);
  expect(outcome.rejects).toHaveLength(1);
  expect(outcome.encoded).toEqual(play([BEFORE, AFTER]).encoded);
  expect(outcome.counts).toMatchObject({ read: 5, accepted: 4, rejected: { [outcome.rejects[0].reason]: 1 } });
  return outcome.rejects[0];
}

describe("a record that is not JSON is malformed", () => {
  test.each([
    "hello",
    "{",
    "}",
    TEXT.slice(0, -1),
    TEXT.slice(0, -5),
    `${TEXT}}`,
    `${TEXT} trailing`,
    `${TEXT.slice(0, -1)},}`,
    `[${TEXT}`,
    `[${TEXT},]`,
    `[${TEXT},{"T":}]`,
    TEXT.replaceAll('"', "'"),
    TEXT.replace(",", " "),
    TEXT.replace(":", ""),
    ...["01", "1.", ".5", "+1", "1e", "-", "0x10", "12abc", "1_000", "NaN", "Infinity", ""].map(withPrice),
    ...['"\\x"', '"\\u12g4"', '"\t"', '"\0"', "tru", "nulll", "[1}", '{"a"}', "{1:2}", "[1 2]", "01"].map(withExtra),
  ])("%j", (text) => {
    expect(letterFor(`${text}\n`)).toMatchObject({ reason: "malformed", original: text, line: 4 });
  });

  test.each(["null", "42", '"text"', "[1]"])("so is %s, which is no object", (text) => {
    expect(letterFor(`${text}\n`)).toMatchObject({ reason: "malformed", line: 4 });
  });

  test("bytes that are not UTF-8 are kept in base64", () => {
    const bytes = Buffer.from([0x00, 0xff, 0xfe, 0x7b, 0x80]);
    expect(letterFor(bytes, "\n")).toMatchObject({ reason: "malformed", original_base64: bytes.toString("base64") });
  });

  test("a symbol that is not UTF-8 never reaches the output", () => {
    const bytes = Buffer.from(TEXT.replace('"A"', '"A\xff"'), "latin1");
    expect(letterFor(bytes, "\n")).toMatchObject({ original_base64: bytes.toString("base64") });
  });

  test("a last line that is cut short is reported at the end", () => {
    expect(play([BEFORE, TEXT.slice(0, 30)]).rejects).toMatchObject([{ reason: "malformed", line: 4 }]);
  });
});

describe("an invalid record's letter names the field", () => {
  const badNumbers = [-1, 1.1e30, 9e-31, "N/A", "", " ", "12abc", "NaN", "Infinity", true, null, [1], {}, undefined];
  const badTimes = [
    ...[0, 123, -1772461800, 1e30, "", "soon", true, null, undefined],
    ...["1970-12-31T23:59:59Z", "2026-02-30T00:00:00Z", "2025-02-29T00:00:00Z", "2026-13-01T00:00:00Z"],
    ...["2026-03-02T24:30:00Z", "2026-03-02T14:60:00Z", "2026-03-02T14:30:00", "2026-03-02T14:30:00.Z"],
    ...["2026-03-02T14:30:00+25:00", "2026-03-02T14:30:00Zx", "2026-03-02T14:3x:00Z"],
  ];
  const cases = (field: RegExp, record: object, key: string, values: unknown[]) =>
    values.map((value) => [field, changed(record, { [key]: value })] as const);

  test.each([
    ...cases(/price/i, TRADE, "p", [0, ...badNumbers]),
    ...["1e999", "1e-999", "-0"].map((text) => [/price/i, withPrice(text)] as const),
    ...cases(/size/i, TRADE, "s", badNumbers),
    ...cases(/time/i, TRADE, "t", badTimes),
    ...cases(/symbol/i, TRADE, "S", ["", null, true, ["A"], undefined]),
    ...cases(/\bid\b/i, TRADE, "i", [true, {}, [1]]),
    ...cases(/bid.?price/i, QUOTE, "bp", [-1, "x", undefined]),
    ...cases(/bid.?size/i, QUOTE, "bs", [-1, 1e31, undefined]),
    ...cases(/ask.?price/i, QUOTE, "ap", [-1, 1e-31, undefined]),
    ...cases(/ask.?size/i, QUOTE, "as", [-1, null, undefined]),
    ...cases(/open/i, BAR, "o", [0, undefined]),
    ...cases(/high/i, BAR, "h", [9, "x", undefined]),
    ...cases(/low/i, BAR, "l", [0, 11, undefined]),
    ...cases(/close/i, BAR, "c", [-1, undefined]),
    ...cases(/volume/i, BAR, "v", [-1, undefined]),
    ...cases(/vwap/i, BAR, "vw", [-1, "x", 1e31]),
    [/symbol/i, '{"hello":"world"}'] as const,
    ...cases(/price|payload|time/i, envelope(trade("A", 50)), "payload", [null, {}, "text", undefined]),
  ])("%s in %s", (field, text) => {
    const message = expect.stringMatching(field);
    expect(letterFor(`${text}\n`)).toMatchObject({ reason: "invalid", message, original: text, line: 4 });
  });

  test.each([
    [/price/i, trade("A", 50, Number.NaN)],
    [/price/i, trade("A", 50, Number.POSITIVE_INFINITY)],
    [/price/i, trade("A", 50, 0)],
    [/size/i, trade("A", 50, 10, -1)],
    [/symbol/i, trade("", 50)],
    [/time/i, trade("A", 50, 10, 1, { time: 123n })],
    [/time/i, trade("A", 50, 10, 1, { time: 2n ** 64n + 1772461850000000000n })],
    [/ask.?price/i, quote("A", 50, 9, Number.NaN)],
    [/high|low/i, inputBar("A", 0, 10, 1, { high: 9 })],
  ])("%s in the object %o", (field, event) => {
    expect(letterFor(event)).toMatchObject({ reason: "invalid", message: expect.stringMatching(field) });
  });

  test.each([new Date(Number.NaN), Number.NaN, "soon"])("the time %o in an object", (time) => {
    const letter = letterFor((engine) => engine.trade({ symbol: "A", time, price: 1, size: 1 }));
    expect(letter).toMatchObject({ reason: "invalid", message: expect.stringMatching(/time/i) });
  });

  test("the letter tells the symbol, the event's time and the watermark", () => {
    expect(letterFor(`${withPrice("-1")}\n`)).toMatchObject({
      symbol: "A",
      event_ts: textAt(50),
      watermark: textAt(-1.7),
    });
  });
});

describe("limits", () => {
  const withSymbol = (S: string) => changed(TRADE, { S });

  test("records at each limit are accepted", () => {
    const symbols = ["x".repeat(MAX_SYMBOL_BYTES), "é".repeat(MAX_SYMBOL_BYTES / 2)].map(withSymbol);
    const records = [ofSize(MAX_RECORD_BYTES), nested(MAX_DEPTH), withPrice("1e30"), withPrice("1e-30"), ...symbols];
    const outcome = play(records.map((text) => `${text}\n`));
    expect(outcome.rejects.map(({ message }) => message)).toEqual([]);
    expect(outcome.counts.accepted).toBe(6);
  });

  test.each(["x".repeat(MAX_SYMBOL_BYTES + 1), "é".repeat(MAX_SYMBOL_BYTES / 2 + 1), "x".repeat(100_000)])(
    "a symbol that is too long (%#)",
    (symbol) => {
      expect(letterFor(`${withSymbol(symbol)}\n`).message).toMatch(/symbol.*64/i);
      expect(letterFor(trade(symbol, 50)).message).toMatch(/symbol.*64/i);
    },
  );

  test.each([MAX_DEPTH + 1, 200_000])("nesting %i deep", (depth) => {
    expect(letterFor(`${nested(depth)}\n`).message).toMatch(/nest|deep/i);
  });

  test.each([
    [MAX_RECORD_BYTES + 1, 2 ** 30],
    [MAX_RECORD_BYTES + 1, 1000],
    [5 * MAX_RECORD_BYTES, 2 ** 30],
    [5 * MAX_RECORD_BYTES, 65_537],
  ])("a record of %i bytes, written up to %i at a time, is cut and marked", (sizeBytes, pieceBytes) => {
    const text = `${ofSize(sizeBytes)}\n`;
    const pieces = Array.from({ length: Math.ceil(text.length / pieceBytes) }, (_, index) =>
      text.slice(index * pieceBytes, (index + 1) * pieceBytes),
    );
    const letter = letterFor(...pieces);
    expect(letter).toMatchObject({ reason: "limit", line: 4, original_truncated: true });
    expect(letter.original?.slice(0, 100)).toBe(text.slice(0, 100));
    expect(letter.original?.length).toBeLessThanOrEqual(MAX_RECORD_BYTES);
  });

  test("a flood of bad lines gives a letter for each, with its line", () => {
    const { rejects } = play(["x\n\n".repeat(50_000)]);
    expect(rejects.map((letter) => letter.line)).toEqual(Array.from({ length: 50_000 }, (_, index) => 2 * index + 1));
  });
});
