/** Named blobs in a folder or a bucket. Names have slashes. A TidemarkError is a lasting fault; any other may pass. */
export interface Store {
  /** A reader finds all of the bytes or none, also after a crash. */
  put(name: string, bytes: Uint8Array): Promise<void>;
  get(name: string): Promise<Uint8Array | undefined>;
  /** The whole names below a prefix that ends in a slash, in any order. */
  list(prefix: string): Promise<string[]>;
  remove(name: string): Promise<void>;
}
