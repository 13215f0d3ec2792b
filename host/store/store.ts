/**
 * Named blobs in a folder or a bucket. Names have slashes. A TidemarkError is fatal, and any other error is transient.
 */
export interface Store {
  /** A reader finds all of the bytes or none, also after a crash. After a failure, the store may still be reading them. */
  put(name: string, bytes: Uint8Array): Promise<void>;
  get(name: string): Promise<Uint8Array | undefined>;
  /** Returns the full names below a prefix that ends in a slash, in any order. */
  list(prefix: string): Promise<string[]>;
  remove(name: string): Promise<void>;
}

/** A store in which writers can race for a name. */
export interface ExclusiveStore extends Store {
  /**
   * As `put`, but never replaces. Returns whether the name holds these bytes now, so a call with an unknown outcome
   * can be repeated.
   */
  putIfAbsent(name: string, bytes: Uint8Array): Promise<boolean>;
}

export interface StoreOptions {
  /** The limit for each call. */
  timeoutMs: number;
  /** The setting that errors about the location tell the user to check. */
  settingName: string;
}
