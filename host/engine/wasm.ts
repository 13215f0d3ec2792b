import { Control } from "../../assembly/layout.js";
import { TidemarkError } from "../errors.js";
import { DAY_MS, NS_PER_MS } from "../time.js";
import { coreWasmBase64 } from "./generated/core-wasm.js";

/** The functions of assembly/index.ts. Addresses come back as signed 32-bit numbers; `>>> 0` makes them offsets. */
export interface CoreExports {
  memory: WebAssembly.Memory;
  controlAddress: WebAssembly.Global;
  talliesAddress: WebAssembly.Global;
  columnsAddress: WebAssembly.Global;
  alertColumnsAddress: WebAssembly.Global;
  valuesAddress: WebAssembly.Global;
  textRingsAddress: WebAssembly.Global;
  askedSymbolAddress: WebAssembly.Global;
  ownSourceAddress: WebAssembly.Global;
  inputColumnsAddress: WebAssembly.Global;
  initialize(): void;
  allocate(sizeBytes: number): number;
  free(at: number): void;
  configureTime(toleranceMs: number, maxFutureMs: number, symbolTtlMs: number, ingestAtWindowEnd: boolean): void;
  configureQuotes(memoryMs: number, slotMs: number, staleAfterMs: number): void;
  configureSignals(vwapWindowMs: number, volWindowMs: number, volOverBars: boolean): void;
  setShiftDays(days: number): void;
  slotCount(): number;
  configureIngest(maxSymbols: number, dedup: boolean, stopsOnDisorder: boolean): void;
  configureShard(index: number, count: number): void;
  configureResults(latenessMs: number, emit: number): void;
  configureReference(labelColumns: number, requiresKnownSymbol: boolean): void;
  addInstruction(
    timeframe: number,
    op: number,
    target: number,
    first: number,
    second: number,
    third: number,
    n: number,
    m: number,
  ): void;
  setIndicator(kind: number, a: number, b: number, c: number, d: number): void;
  keepUnderKey(timeframe: number, key: number, keyBytes: number): void;
  nameAlert(alert: number, name: number, nameBytes: number): void;
  nameIndicatorOutput(key: number, keyBytes: number): void;
  addCondition(text: number, textBytes: number, isVolumeOnly: boolean): void;
  nextPreviewNs(): bigint;
  previewAt(timeNs: bigint): void;
  finishBatch(): void;
  enableFormingRows(): void;
  emitFormingRows(): void;
  configureSeries(source: number, maxFlatBars: number, hasSessionEnds: boolean, allowsNegativePrices: boolean): void;
  configureTimeframe(index: number, cut: number, sizeMs: number, threshold: number, isRolledUp: boolean): void;
  nameTimeframe(index: number, tag: number, text: number, textBytes: number): void;
  countTimeframes(count: number): void;
  setTakesHistory(timeframe: number, takesHistory: boolean): void;
  preloadRow(input: number, isTrial: boolean): number;
  lastEventSubject(input: number): number;
  lastEventTimeNs(input: number): bigint;
  candlesTaken(): number;
  setStateFormat(version: number): void;
  newInput(id: number, format: number, topicKind: number): number;
  describeInput(input: number, defaultSymbol: number, symbolBytes: number, takesLocalTimes: boolean): void;
  growInput(input: number, capacityBytes: number, keptBytes: number): number;
  freeInput(input: number): void;
  offerBytes(input: number, startByte: number, endByte: number, hasEnded: boolean): void;
  inputPosition(input: number): number;
  inputKinds(input: number): number;
  inputEarliestNs(input: number): bigint;
  inputLatestNs(input: number): bigint;
  setInputPosition(input: number, position: number): void;
  offerBlock(input: number, rows: number): void;
  newRewriter(delimiter: number, columns: number, hasDates: boolean): number;
  addRewrittenCell(rewriter: number, kind: number, column: number, text: number, textBytes: number): void;
  setDecimalMark(rewriter: number, mark: number, countsEitherWithPoint: boolean, countsEitherWithComma: boolean): void;
  teachTime(rewriter: number, hasClock: boolean): number;
  rewriteRows(rewriter: number, start: number, end: number, output: number, outputLimit: number): number;
  unpackRuns(start: number, end: number, widthBits: number, output: number, count: number): number;
  unpackSnappy(start: number, end: number, output: number, outputBytes: number): number;
  freeRewriter(rewriter: number): void;
  readCsvHeader(input: number): number;
  mergeInputs(inputs: number, inputCount: number): number;
  applyInput(input: number): void;
  applyRow(input: number, rowBytes: number): void;
  peekBarStartNs(input: number): bigint;
  previewInput(input: number, formingStartNs: bigint): number;
  startArrays(): void;
  computeArrays(rows: number, readsFixedFields: boolean, readsMeans: boolean): number;
  startKeepingLatest(): void;
  findLatest(symbolBytes: number, timeframe: number): number;
  transcribeInput(input: number): void;
  ingestFrames(
    input: number,
    frames: number,
    sizeBytes: number,
    partition: number,
    pauseAfterNs: bigint,
    lastNs: bigint,
    mostJsonBytes: number,
  ): number;
  digestWords(start: number, sizeBytes: number): number;
  framesNextOffset(): number;
  framesTaken(): number;
  framesWithFaults(): number;
  framesReachedNs(): bigint;
  nextCloseNs(): bigint;
  registerSymbol(nameBytes: number): number;
  ingestColumns(rows: number, hasIds: boolean, inputId: number): void;
  setEncoding(stream: number, encoding: number, schemaId: number): void;
  printStagedSignals(start: number, sizeBytes: number, output: number, outputBytes: number): number;
  printedSignalBytes(): number;
  writeMessages(withLiveLane: boolean): void;
  takeCommittedStreams(): number;
  setColumnsWanted(isWanted: boolean): void;
  ownSourceBytes(): number;
  symbolName(slot: number): number;
  symbolNameBytes(slot: number): number;
  partitionCount(): number;
  setPartitionCount(partitions: number): void;
  partitionNewestNs(index: number): bigint;
  setPartitionNewest(index: number, timeNs: bigint): void;
  setPartitionIdle(index: number, isIdle: boolean): void;
  refreshWatermark(): void;
  readTime(text: number, textBytes: number): bigint;
  advanceTo(timeNs: bigint): void;
  closeAfterSilence(silenceMs: number): void;
  closeAll(): void;
  measureState(): number;
  saveState(): void;
  loadState(): void;
  loadShare(): void;
  finishShares(): void;
  expiryAtNs(watermarkNs: bigint): bigint;
  setForgottenBefore(timeMs: number): void;
}

/** The functions of assembly/host.ts. */
export interface CoreImports {
  drainOutput(): void;
  reportReject(
    fault: number,
    subject: number,
    faultAtByte: number,
    inputId: number,
    position: number,
    record: number,
    recordBytes: number,
    symbol: number,
    symbolBytes: number,
    timeNs: bigint,
  ): void;
  sessionEndMs(timeMs: number): number;
  findPeriod(period: number, at: number, into: number): void;
  inputBarDate(startMs: number): number;
  localToUtcMs(inputId: number, localMs: number): number;
  findLabels(symbol: number, symbolBytes: number): number;
  findAvroSchema(inputId: number, schemaId: number): number;
  frameAsJson(inputId: number, frame: number): number;
  takeRows(rows: number, sizeBytes: number): void;
  transferBytes(at: number, sizeBytes: number): void;
}

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
let compiled: WebAssembly.Module | undefined;

function compile(): WebAssembly.Module {
  // Node's decoder takes a tenth of the time.
  if (typeof Buffer === "function") return new WebAssembly.Module(Buffer.from(coreWasmBase64, "base64"));
  const binary = atob(coreWasmBase64);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return new WebAssembly.Module(bytes);
}

const NO_HOST = new Proxy(
  {},
  {
    get: (_, name) => () => {
      throw new Error(`the core called ${String(name)}, and has no host`);
    },
  },
);

function instantiate(host: CoreImports | undefined): WebAssembly.Instance {
  compiled ??= compile();
  try {
    return new WebAssembly.Instance(compiled, { host: host ? { ...host } : NO_HOST });
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    throw new TidemarkError(
      "there is no room for another engine: each reserves address space, which ends at about 12,000 in Node and 125 in " +
        "Chromium. Give one engine many symbols, and dispose() of those that are done",
      { cause },
    );
  }
}

/** One instance of the core. Growing memory detaches every view, so views are fetched here and never kept. */
export class Wasm {
  readonly exports: CoreExports;
  /** How far the core's times are ahead of real ones: see `shiftDays` in assembly/text/calendar.ts. */
  readonly shiftMs: number;
  #bytes = new Uint8Array(0);
  #view: DataView = new DataView(new ArrayBuffer(0));
  #control: Float64Array = new Float64Array(0);

  /** Without a host, only what reads and writes text may be called. */
  constructor(host?: CoreImports, shiftDays = 0) {
    this.exports = instantiate(host).exports as unknown as CoreExports;
    this.exports.initialize();
    this.exports.setShiftDays(shiftDays);
    this.shiftMs = shiftDays * DAY_MS;
  }

  realNs(coreNs: bigint): bigint {
    return coreNs - BigInt(this.shiftMs) * NS_PER_MS;
  }

  get bytes(): Uint8Array {
    if (this.#bytes.length === 0) this.#attach();
    return this.#bytes;
  }

  get view(): DataView {
    if (this.#bytes.length === 0) this.#attach();
    return this.#view;
  }

  get control(): Float64Array {
    if (this.#bytes.length === 0) this.#attach();
    return this.#control;
  }

  cell(index: number): number {
    return this.control[index] ?? 0;
  }

  /** 0 until there is one. */
  get watermarkNs(): bigint {
    return this.view.getBigInt64(this.control.byteOffset + Control.WatermarkNs * 8, true);
  }

  span(at: number, sizeBytes: number): Uint8Array {
    return this.bytes.subarray(at >>> 0, (at >>> 0) + sizeBytes);
  }

  text(at: number, sizeBytes: number): string {
    return decoder.decode(this.span(at, sizeBytes));
  }

  /** Copies a text to new memory. Returns its address and length. */
  storeText(text: string): [at: number, sizeBytes: number] {
    const bytes = encoder.encode(text);
    const at = this.exports.allocate(bytes.length) >>> 0;
    this.bytes.set(bytes, at);
    return [at, bytes.length];
  }

  #attach(): void {
    const { buffer } = this.exports.memory;
    this.#bytes = new Uint8Array(buffer);
    this.#view = new DataView(buffer);
    this.#control = new Float64Array(buffer, this.exports.controlAddress.value, Control.Cells);
  }
}
