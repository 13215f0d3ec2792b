/** Memory that one page after another uses. New buffers for each would set off a full garbage collection every 64 MB. */
export class Room {
  #bytes = Buffer.allocUnsafeSlow(0);

  /** They hold anything, start at a multiple of eight, and are valid until the next call. */
  take(sizeBytes: number): Buffer {
    if (sizeBytes > this.#bytes.length) this.#bytes = Buffer.allocUnsafeSlow(sizeBytes + (sizeBytes >> 3));
    return this.#bytes.subarray(0, sizeBytes);
  }
}
