// The functions of each kind of indicator, by its place in the registry.
import { Deque } from "../state/deque";
import { Arguments, StateBytes, Step } from "./indicator";

/** Per kind: the table indexes of its two functions. */
const kinds = changetype<Deque>(memory.data(offsetof<Deque>(), 8));

/** The four strings are unused here: the build reads them from the source, for the host's catalogue. */
export function define(
  _name: string,
  _parameters: string,
  _outputs: string,
  _help: string,
  bytes: StateBytes,
  step: Step,
): void {
  const kind = kinds.push(8);
  store<u32>(kind, bytes.index);
  store<u32>(kind, step.index, 4);
}

export function stateBytesOf(kind: i32, args: Arguments): usize {
  return (call_indirect<usize>(load<u32>(kinds.head + <usize>kind * 8), args) + 7) & ~7;
}

export function stepIndexOf(kind: i32): u32 {
  return load<u32>(kinds.head + <usize>kind * 8, 4);
}
