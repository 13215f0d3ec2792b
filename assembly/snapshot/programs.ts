// What a program remembers, in a snapshot. Each piece is stored under its instruction's key, so a restore with other
// formulas keeps the pieces that both have.
import { AlertState, INSTRUCTION_BYTES, Instruction, programOf } from "../indicators/program";
import { sharedItemBytes } from "../indicators/shared";
import { MAX_TIMEFRAMES, Op } from "../layout";
import { Deque, dequeAt } from "../state/deque";
import { Series } from "../state/instrument";
import { RAISED_BYTES, RaisedAlert } from "../window/alerts";
import { isFormat3, isLoading, transfer, transferBytes, transferDeque } from "./transfer";

@unmanaged
class Piece {
  sizeBytes: usize;
  /** The column of a shared value, or the index of an alert, as stored. */
  n: i32;
  /** Null if the current program has none with its key. */
  instruction: Instruction | null;
}

const PIECE_BYTES = offsetof<Piece>();

/** The program of one stored timeframe. */
@unmanaged
export class StoredProgram {
  private pieceStorage: v128;
  sharedCount: i32;
  /** The current index of that timeframe. */
  timeframe: i32;

  get pieces(): Deque {
    return dequeAt(this, offsetof<StoredProgram>("pieceStorage"));
  }
}

const STORED = memory.data((MAX_TIMEFRAMES + 1) * <i32>offsetof<StoredProgram>(), 16);
const scratch = changetype<Deque>(memory.data(offsetof<Deque>(), 8));

export function storedProgramAt(index: i32): StoredProgram {
  return changetype<StoredProgram>(STORED + <usize>index * offsetof<StoredProgram>());
}

function readIntoScratch(sizeBytes: usize): usize {
  scratch.clear();
  transferBytes(scratch.push(sizeBytes), sizeBytes);
  return scratch.head;
}

function addPiece(stored: StoredProgram, sizeBytes: usize, n: i32, instruction: Instruction | null): void {
  const piece = changetype<Piece>(stored.pieces.push(PIECE_BYTES));
  piece.sizeBytes = sizeBytes;
  piece.n = n;
  piece.instruction = instruction;
}

function findByKey(timeframe: i32, key: usize, keyBytes: usize, sizeBytes: usize): Instruction | null {
  const instructions = programOf(timeframe).instructions;
  for (let at = instructions.head; at < instructions.tail; at += INSTRUCTION_BYTES) {
    const each = changetype<Instruction>(at);
    const isAlike = each.keyBytes === keyBytes && each.sizeBytes === sizeBytes;
    if (isAlike && memory.compare(each.key, key, keyBytes) === 0) return each;
  }
  return null;
}

function saveKeys(stored: StoredProgram, isWritten: bool): void {
  const instructions = programOf(stored.timeframe).instructions;
  for (let at = instructions.head; at < instructions.tail; at += INSTRUCTION_BYTES) {
    const instruction = changetype<Instruction>(at);
    if (instruction.keyBytes !== 0) addPiece(stored, instruction.sizeBytes, instruction.n, instruction);
  }
  if (!isWritten) return;
  transfer<i32>(<i32>(stored.pieces.sizeBytes / PIECE_BYTES));
  for (let at = stored.pieces.head; at < stored.pieces.tail; at += PIECE_BYTES) {
    const instruction = changetype<Instruction>(changetype<Piece>(at).instruction);
    transfer<u32>(<u32>instruction.keyBytes);
    transfer<u32>(<u32>instruction.sizeBytes);
    transferBytes(instruction.key, instruction.keyBytes);
    if (isFormat3) transfer<i32>(instruction.n);
  }
}

/** Reads one list of keys, which holds for the stored programs from `first` through `last`. */
function loadKeys(first: i32, last: i32): void {
  for (let left = transfer<i32>(0); left > 0; left--) {
    const keyBytes = transfer<u32>(0);
    const sizeBytes = transfer<u32>(0);
    const key = readIntoScratch(keyBytes);
    const n = isFormat3 ? transfer<i32>(0) : 0;
    for (let index = first; index <= last; index++) {
      const stored = storedProgramAt(index);
      addPiece(stored, sizeBytes, n, findByKey(stored.timeframe, key, keyBytes, sizeBytes));
    }
  }
}

/** Each stored program must know its timeframe. Before format 3, all timeframes have one program, and one list. */
export function transferProgramKeys(count: i32): void {
  for (let index = 0; index < count; index++) storedProgramAt(index).pieces.clear();
  for (let index = 0; index < count; index++) {
    const stored = storedProgramAt(index);
    stored.sharedCount = isFormat3 ? transfer<i32>(programOf(stored.timeframe).sharedCount) : 0;
    const hasList = isFormat3 || index === 0;
    if (!isLoading) saveKeys(stored, hasList);
    else if (hasList) loadKeys(index, isFormat3 ? index : count - 1);
  }
}

/** The state is from before the series' revisable bars, which end at `revisableEndNs`. */
export function transferProgramState(stored: StoredProgram, states: usize, revisableEndNs: i64): void {
  if (isLoading) muteAlerts(stored.timeframe, states, revisableEndNs);
  for (let at = stored.pieces.head; at < stored.pieces.tail; at += PIECE_BYTES) {
    const piece = changetype<Piece>(at);
    const instruction = piece.instruction;
    if (instruction === null) readIntoScratch(piece.sizeBytes);
    else transferBytes(states + instruction.offsetBytes, piece.sizeBytes);
  }
}

/** The stored state then replaces this in each alert that is unchanged. */
function muteAlerts(timeframe: i32, states: usize, throughNs: i64): void {
  const instructions = programOf(timeframe).instructions;
  for (let at = instructions.head; at < instructions.tail; at += INSTRUCTION_BYTES) {
    const instruction = changetype<Instruction>(at);
    if (instruction.op === Op.Alert)
      changetype<AlertState>(states + instruction.offsetBytes).mutedThroughNs = throughNs;
  }
}

/** Returns the instruction that has taken the place of a stored one. */
function successorOf(stored: StoredProgram, op: Op, n: i32): Instruction | null {
  for (let at = stored.pieces.head; at < stored.pieces.tail; at += PIECE_BYTES) {
    const instruction = changetype<Piece>(at).instruction;
    if (instruction !== null && instruction.op === op && changetype<Piece>(at).n === n) return instruction;
  }
  return null;
}

export function transferShared(stored: StoredProgram, series: Series): void {
  transferDeque(isLoading ? scratch : series.shared);
  const itemBytes = sharedItemBytes(stored.timeframe);
  if (!isLoading || itemBytes === 8) return;
  const storedBytes = <usize>(1 + stored.sharedCount) * 8;
  const count = scratch.sizeBytes / storedBytes;
  const items = series.shared.push(count * itemBytes);
  for (let at = items; at < series.shared.tail; at += 8) store<f64>(at, NaN);
  // The bars' ends are column -1.
  for (let column = -1; column < stored.sharedCount; column++) {
    const successor = successorOf(stored, Op.Share, column);
    if (column >= 0 && successor === null) continue;
    const to = items + 8 + <usize>(successor === null ? -1 : successor.n) * 8;
    const from = scratch.head + 8 + <usize>column * 8;
    for (let item: usize = 0; item < count; item++)
      store<i64>(to + item * itemBytes, load<i64>(from + item * storedBytes));
  }
}

/** What a changed or removed alert has published is left as it is. */
export function transferRaised(stored: StoredProgram, series: Series): void {
  transferDeque(isLoading ? scratch : series.raised);
  if (!isLoading) return;
  for (let at = scratch.head; at < scratch.tail; at += RAISED_BYTES) {
    const successor = successorOf(stored, Op.Alert, changetype<RaisedAlert>(at).alert);
    if (successor === null) continue;
    changetype<RaisedAlert>(at).alert = successor.n;
    memory.copy(series.raised.push(RAISED_BYTES), at, RAISED_BYTES);
  }
}
