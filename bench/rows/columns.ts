import { STANDARD_TAPE, syntheticEvents } from "../../host/sources/synthetic.js";
import { isClose } from "../agreement.js";
import { type Row, whole } from "../finding.js";
import { createEngine } from "../library.js";
import { RESULT_NAMES, type Results } from "../peers/plain-cells.js";
import { PlainColumns, type TapeColumns } from "../peers/plain-columns.js";
import { mediansInTurnMs } from "../timing.js";

const BATCH_ROWS = 65_536;
/** Passes are short here, so there is time for a longer tape and more of them. */
const LONGER = 3;

function columnTape(durationSeconds: number) {
  const ids = new Map<string, number>();
  const batches: TapeColumns[] = [];
  const events = durationSeconds * STANDARD_TAPE.eventsPerSecond;
  let index = 0;
  for (const event of syntheticEvents({ durationSeconds })) {
    const row = index % BATCH_ROWS;
    if (row === 0) batches.push(emptyBatch(Math.min(BATCH_ROWS, events - index)));
    index++;
    const batch = batches.at(-1) as TapeColumns;
    if (!ids.has(event.symbol)) ids.set(event.symbol, ids.size);
    batch.symbolId[row] = ids.get(event.symbol) as number;
    batch.timeNs[row] = event.time;
    batch.kind[row] = event.kind === "trade" ? 0 : 1;
    if (event.kind === "trade") for (const name of ["price", "size"] as const) batch[name][row] = event[name];
    else for (const name of ["bidPrice", "bidSize", "askPrice", "askSize"] as const) batch[name][row] = event[name];
  }
  return { symbols: [...ids.keys()], batches, events };
}

function emptyBatch(rows: number): TapeColumns {
  const doubles = () => new Float64Array(rows);
  const keys = { kind: new Uint8Array(rows), symbolId: new Uint32Array(rows), timeNs: new BigInt64Array(rows) };
  const quotes = { bidPrice: doubles(), bidSize: doubles(), askPrice: doubles(), askSize: doubles() };
  return { ...keys, price: doubles(), size: doubles(), ...quotes };
}

type Side = (deliver: (results: Results) => void) => void;

function collect(side: Side) {
  const symbols: string[] = [];
  const values: number[] = [];
  side((results) => {
    for (let row = 0; row < results.length; row++) {
      symbols.push(results.symbol[row] as string);
      for (const name of RESULT_NAMES) values.push(results[name][row] as number);
    }
  });
  return { symbols, values };
}

function checkColumns(tidemark: Side, plain: Side): number {
  const [ours, theirs] = [collect(tidemark), collect(plain)];
  if (ours.symbols.length === 0 || ours.symbols.join() !== theirs.symbols.join()) {
    throw new Error("As columns, the two sides give different rows");
  }
  const at = ours.values.findIndex((value, index) => !isClose(value, theirs.values[index] as number));
  if (at < 0) return ours.symbols.length;
  const place = `row ${Math.floor(at / RESULT_NAMES.length) + 1}, ${RESULT_NAMES[at % RESULT_NAMES.length]}`;
  throw new Error(`As columns, ${place} is ${ours.values[at]}, and ${theirs.values[at]} in JavaScript`);
}

export const columns: Row = ({ seconds, passes }) => {
  const { symbols, batches, events } = columnTape(LONGER * seconds);
  const tidemark: Side = (deliver) => {
    const engine = createEngine().on("columns", deliver);
    for (const symbol of symbols) engine.symbolId(symbol);
    for (const batch of batches) engine.writeColumns(batch);
    engine.end();
  };
  const plain: Side = (deliver) => {
    const peer = new PlainColumns(symbols, STANDARD_TAPE.startMs / 1000, deliver);
    for (const batch of batches) peer.write(batch);
    peer.end();
  };
  const bars = checkColumns(tidemark, plain);
  const { oursMs, theirsMs } = mediansInTurnMs(LONGER * passes, {
    oursMs: () => tidemark(() => {}),
    theirsMs: () => plain(() => {}),
  });
  const [ours, theirs] = [(events / oursMs) * 1000, (events / theirsMs) * 1000];
  return [
    {
      id: "columns",
      work: "columns to columns, beside careful JavaScript",
      value: ours / theirs,
      unit: "x",
      better: "higher",
      mustReach: 1.25,
      aim: 2,
      summary: `${whole(ours)} events/s, JavaScript ${whole(theirs)}`,
      figures: { events, bars, tidemarkEventsPerSecond: ours, javaScriptEventsPerSecond: theirs },
    },
  ];
};
