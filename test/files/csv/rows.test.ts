import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { openDelimited } from "../../../host/files/csv/delimited.js";
import { splitText } from "../../../host/files/csv/split.js";
import { replayFile } from "../../support/files.js";
import { Random, seeds } from "../../support/random.js";
import { rewrite } from "./delimited-text.js";

const HEADER = "symbol,time,price,size";
const ROWS = ["A,1773412200,5.25,10", "A,1773412201,5.5,20", "A,1773412202,5.75,30"];
const [FIRST, SECOND, THIRD] = ROWS;
const ALL = [HEADER, ...ROWS];
const each = (change: (line: string, index: number) => string) => ALL.map(change);

test.each<[string, string[]]>([
  ["tabs", each((line) => line.replaceAll(",", "\t"))],
  ["pipes", each((line) => line.replaceAll(",", "|"))],
  ["a declared delimiter", ["sep=;", ...each((line) => line.replaceAll(",", ";").replace(".", ","))]],
  ["quotes and padding", each((line) => ` "${line.replaceAll(",", '" , "')}" \r`)],
  ["a trailing delimiter on each line", each((line) => `${line},`)],
  ["a trailing delimiter on the rows", each((line, index) => (index ? `${line},` : line))],
  ["a trailing delimiter on the header", [`${HEADER},`, ...ROWS]],
  ["titles", ["Trades; price, size and time", "Exported:,2026-03-13", ",,,", "# a comment", ...ALL]],
  ["a header that is a comment", [`# ${HEADER}`, ...ROWS]],
  ["blank rows and comments", [HEADER, FIRST, "", ",,,", "# lunch", `# ${FIRST}`, SECOND, THIRD]],
  ["footers", [...ALL, "Total,,16.5,60", "", '"Prices are delayed, and not advice."', "(3 rows)", "Saved:,2026-03-13"]],
  ["a repeated header", [HEADER, FIRST, "Page 2", HEADER.toUpperCase(), SECOND, THIRD]],
  ["a pandas index", each((line, index) => `${index ? index - 1 : ""},${line}`)],
  ["R's row names", each((line, index) => (index ? `"${index}",${line}` : line))],
  ["a cell of several lines", each((line, index) => `${line},${index ? '"one,\n""two"""' : "note"}`)],
])("%s", async (_, lines) => {
  expect((await rewrite(lines.join("\n"))).rows).toEqual(ROWS);
});

test("yfinance's three header rows give the columns and the symbol", async () => {
  const { rows, content } = await rewrite(
    "Price,Close,High,Low,Open,Volume\nTicker,KO,KO,KO,KO,KO\nDate,,,,,\n2026-03-13,2,4,1,3,50\n",
  );
  expect([content.defaultSymbol, ...rows]).toEqual(["KO", "2026-03-13,3,4,1,2,50"]);
});

test("what was skipped is noted", async () => {
  const { notes } = await rewrite(["My trades", ...ALL, "Total,,,60"].join("\n"));
  expect(notes).toContain("skipped 2 lines that are not data, from line 1");
});

test("a second header with other columns stops the run", async () => {
  await expect(replayFile("t.csv", [...ALL, "symbol,time,size,price", FIRST].join("\n"))).rejects.toThrow(/t\.csv:5: /);
});

describe("a damaged row is rejected with its own line and text", () => {
  test.each([
    ["A,1773412201,N/A,20", /price/],
    ["A,never,5.5,20", /time/],
    ["A,,5.5,20", /time/],
    ["TOTAL,,5.5,20", /time/],
    ["#N/A,#N/A,#N/A,#N/A", /time/],
    ["A,1773412201,1,234.5,20", /cells/],
    ["A,17734", /cells/],
    ['A,1773412201,"5.5,20', /quote/],
  ])("%s", async (row, cause) => {
    const { rejects, counts } = await replayFile("t.csv", ["Title", HEADER, FIRST, row, THIRD, row].join("\n"));
    const message = expect.stringMatching(cause);
    expect(rejects).toMatchObject([4, 6].map((line) => ({ line, original: row, message })));
    expect(counts.accepted).toBe(2);
  });

  test("prose among the data", async () => {
    const { rejects } = await replayFile("t.csv", [HEADER, FIRST, "connection was lost", SECOND].join("\n"));
    expect(rejects).toMatchObject([{ line: 3 }]);
  });

  test("two stray quotes do not swallow the rows between them", async () => {
    const { rows } = await rewrite([HEADER, `"${FIRST}`, SECOND, THIRD.replace("A", 'A"')].join("\n"));
    expect(rows.slice(0, 2)).toEqual(['"', SECOND]);
  });

  test("a split thousand is not taken for a trailing delimiter", async () => {
    const { rows } = await rewrite("time,price,size,id\n1773412200,5,1,\n1773412200,5,1,\n1773412200,1,234.5,1,");
    expect(rows[2]).toBe("?");
  });
});

test.each(seeds(5))("well-formed text is split as csv-parse splits it (seed %i)", (seed) => {
  const random = new Random(seed);
  const cell = () => random.pick(["", "a", "1.5", 'a"b', '""', '"a,b"', '" a "', '"a""b"', '"a\nb"', '"""a"""']);
  const text = Array.from({ length: 200 }, () => Array.from({ length: 30 }, cell).join(",")).join("\n");
  expect(splitText(text, { delimiter: "," }).map(({ cells }) => cells)).toEqual(parse(text, { relax_quotes: true }));
});

describe("a pipe", () => {
  test.each([`${HEADER}\n${FIRST}\n`, "Title\nsymbol;time;price;size\nA;13.03.2026 14:30;5,25;10\n"])(
    "flows after one row of %j",
    async (text) => {
      async function* read() {
        yield Buffer.from(text);
        throw new Error("asked for more");
      }
      const { chunks } = await openDelimited({ name: "pipe", isRereadable: false, read }, {});
      const first = String((await chunks.next()).value);
      // A rewritten header is a chunk of its own.
      expect(first.includes("A,") ? first : String((await chunks.next()).value)).toMatch(/,5\.25,10\n$/);
    },
  );

  test("waits for a date that tells the order, and rejects one that contradicts it", async () => {
    const dates = ["02/03/2026", "13/03/2026", "03/14/2026"];
    const { rows } = await rewrite(["time,price,size\n", ...dates.map((date) => `${date},5,1\n`)]);
    expect(rows).toEqual(["2026-03-02T00:00:00,5,1", "2026-03-13T00:00:00,5,1", "?,5,1"]);
  });
});
