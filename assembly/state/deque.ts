import { copyWords } from "./bytes";

const SHORT_BYTES: usize = 4096;

/**
 * A queue of equal-sized items that slides through its buffer, so that the items are always contiguous.
 * All zeros is an empty queue. Adding an item may move them all.
 */
@unmanaged
export class Deque {
  buffer: usize;
  head: usize;
  tail: usize;
  limit: usize;

  get sizeBytes(): usize {
    return this.tail - this.head;
  }

  get isEmpty(): bool {
    return this.tail === this.head;
  }

  @inline push(itemBytes: usize): usize {
    if (this.tail + itemBytes > this.limit) this.makeRoom(itemBytes);
    const item = this.tail;
    this.tail = item + itemBytes;
    return item;
  }

  @inline insert(before: usize, itemBytes: usize): usize {
    const offset = before - this.head;
    if (this.tail - before > offset + SHORT_BYTES) return this.insertNearHead(offset, itemBytes);
    const last = this.push(itemBytes);
    const item = this.head + offset;
    if (item !== last) memory.copy(item + itemBytes, item, last - item);
    return item;
  }

  /** Returns the first item whose leading i64 is at least the key, or the tail. Keys near the tail are found fastest. */
  @inline seek(key: i64, itemBytes: usize): usize {
    let high = this.tail;
    let low = this.head;
    for (let probe = 0; probe < 4; probe++) {
      if (high === low || load<i64>(high - itemBytes) < key) return high;
      high -= itemBytes;
    }
    while (low < high) {
      const middle = low + (((high - low) / itemBytes) >> 1) * itemBytes;
      if (load<i64>(middle) < key) low = middle + itemBytes;
      else high = middle;
    }
    return low;
  }

  /** Searches from the head and moves that side, so the oldest item goes fastest and later ones keep their place. */
  remove<Item>(item: Item): void {
    let at = this.head;
    while (load<Item>(at) !== item) at += sizeof<Item>();
    memory.copy(this.head + sizeof<Item>(), this.head, at - this.head);
    this.head += sizeof<Item>();
  }

  clear(): void {
    this.head = this.buffer;
    this.tail = this.buffer;
  }

  /** Its items must be whole words. */
  copyFrom(other: Deque): void {
    this.clear();
    copyWords(this.push(other.sizeBytes), other.head, other.sizeBytes);
  }

  release(): void {
    heap.free(this.buffer);
    memory.fill(changetype<usize>(this), 0, offsetof<Deque>());
  }

  /** Moves the shorter side, because items that arrive in descending order would otherwise take quadratic time. */
  private insertNearHead(offset: usize, itemBytes: usize): usize {
    if (this.head - this.buffer < itemBytes) {
      const sizeBytes = this.sizeBytes;
      const spareBytes = ((sizeBytes >> 2) + itemBytes) & ~15;
      this.push(spareBytes);
      memory.copy(this.head + spareBytes, this.head, sizeBytes);
      this.head += spareBytes;
    }
    this.head -= itemBytes;
    memory.copy(this.head, this.head + itemBytes, offset);
    return this.head + offset;
  }

  // A quarter of spare capacity keeps the cost of moving at O(1) per item, and wastes little memory across ten thousand
  // symbols. A short queue gets more, or it would move at nearly every push.
  private makeRoom(extraBytes: usize): void {
    const sizeBytes = this.sizeBytes;
    const neededBytes = sizeBytes + extraBytes;
    const capacityBytes = this.limit - this.buffer;
    const spareBytes = max(sizeBytes >> 2, min<usize>(2 * sizeBytes, 640));
    const fits = neededBytes + (spareBytes >> 1) <= capacityBytes;
    const newCapacityBytes = fits ? capacityBytes : neededBytes + spareBytes;
    const buffer = fits ? this.buffer : heap.alloc(newCapacityBytes);
    if (sizeBytes !== 0) memory.copy(buffer, this.head, sizeBytes);
    if (!fits) heap.free(this.buffer);
    this.buffer = buffer;
    this.head = buffer;
    this.tail = buffer + sizeBytes;
    this.limit = buffer + newCapacityBytes;
  }
}

/** Classes cannot hold one another by value, so an owner reserves a v128 field and views it through this. */
// @inline
export function dequeAt<Owner>(owner: Owner, offsetBytes: usize): Deque {
  return changetype<Deque>(changetype<usize>(owner) + offsetBytes);
}
