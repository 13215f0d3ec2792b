// The trades of one symbol that wait for the watermark, so that activity bars get them in order of time. Most come in
// order and join a run. The others go in a heap, so that no order of arrival takes quadratic time.
import { Deque, dequeAt } from "./deque";

@unmanaged
export class WaitingTrade {
  timeNs: i64;
  price: f64;
  /** With its sign bit set for a trade that sets no price. */
  size: f64;
  /** Orders equal times in the heap. */
  arrival: u64;
}

const TRADE_BYTES = offsetof<WaitingTrade>();
const taken = changetype<WaitingTrade>(memory.data(<i32>TRADE_BYTES, 16));

// @inline
function copyTrade(to: usize, from: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
}

function comesBefore(a: usize, b: usize): bool {
  const first = changetype<WaitingTrade>(a);
  const second = changetype<WaitingTrade>(b);
  return first.timeNs === second.timeNs ? first.arrival < second.arrival : first.timeNs < second.timeNs;
}

@unmanaged
export class Waiting {
  private runStorage: v128;
  private heapStorage: v128;
  private quoteStorage: v128;
  arrivals: u64;
  /** The newest time of a trade that was taken ahead of the watermark because too many waited, or 0. */
  takenEarlyNs: i64;

  get run(): Deque {
    return dequeAt(this, offsetof<Waiting>("runStorage"));
  }

  get heap(): Deque {
    return dequeAt(this, offsetof<Waiting>("heapStorage"));
  }

  /** Every quote that a waiting trade may need, sorted by time. */
  get quotes(): Deque {
    return dequeAt(this, offsetof<Waiting>("quoteStorage"));
  }

  get count(): i32 {
    return <i32>((this.run.sizeBytes + this.heap.sizeBytes) / TRADE_BYTES);
  }

  /** The heap's trades are all earlier than the run's last, so it is empty when the run is. */
  get isEmpty(): bool {
    return this.run.isEmpty;
  }

  /** i64.MAX_VALUE while none waits. */
  get firstNs(): i64 {
    if (this.isEmpty) return i64.MAX_VALUE;
    return load<i64>(this.isHeapFirst ? this.heap.head : this.run.head);
  }

  /** Of equal times, those in the run came first. */
  private get isHeapFirst(): bool {
    return !this.heap.isEmpty && load<i64>(this.heap.head) < load<i64>(this.run.head);
  }

  add(timeNs: i64, price: f64, size: f64): void {
    const isInOrder = this.isEmpty || timeNs >= load<i64>(this.run.tail - TRADE_BYTES);
    let at = (isInOrder ? this.run : this.heap).push(TRADE_BYTES);
    while (!isInOrder && at !== this.heap.head) {
      const parent = this.heap.head + (((at - this.heap.head) / TRADE_BYTES - 1) >> 1) * TRADE_BYTES;
      if (load<i64>(parent) <= timeNs) break;
      copyTrade(at, parent);
      at = parent;
    }
    const trade = changetype<WaitingTrade>(at);
    trade.timeNs = timeNs;
    trade.price = price;
    trade.size = size;
    trade.arrival = isInOrder ? 0 : this.arrivals++;
  }

  /** Removes the earliest. The result is valid until the next call. */
  take(): WaitingTrade {
    if (!this.isHeapFirst) {
      copyTrade(changetype<usize>(taken), this.run.head);
      this.run.head += TRADE_BYTES;
      return taken;
    }
    const root = this.heap.head;
    copyTrade(changetype<usize>(taken), root);
    this.heap.tail -= TRADE_BYTES;
    const last = this.heap.tail;
    let hole = root;
    for (let child = root + TRADE_BYTES; child < last; child = root + 2 * (hole - root) + TRADE_BYTES) {
      if (child + TRADE_BYTES < last && comesBefore(child + TRADE_BYTES, child)) child += TRADE_BYTES;
      if (!comesBefore(child, last)) break;
      copyTrade(hole, child);
      hole = child;
    }
    copyTrade(hole, last);
    return taken;
  }
}

export function releaseWaiting(waiting: Waiting | null): void {
  if (waiting === null) return;
  waiting.run.release();
  waiting.heap.release();
  waiting.quotes.release();
  heap.free(changetype<usize>(waiting));
}
