// How a step finds the blocks of its state: one after another, in the order in which it asks for them.

let next: usize = 0;

export function firstBlock<Block>(state: usize, sizeBytes: usize = offsetof<Block>()): Block {
  next = state + sizeBytes;
  return changetype<Block>(state);
}

export function nextBlock<Block>(sizeBytes: usize = offsetof<Block>()): Block {
  return firstBlock<Block>(next, sizeBytes);
}
