// The functions that the core imports from its host. None depends on a clock or on chance, so the core is deterministic.

/** Takes all waiting output, so that the rings are empty again. */
export declare function drainOutput(): void;

export declare function reportReject(
  fault: i32,
  subject: i32,
  faultAtByte: i32,
  inputId: i32,
  position: f64,
  record: usize,
  recordBytes: usize,
  symbol: usize,
  symbolBytes: usize,
  timeNs: i64,
): void;

/** Returns the end of the trading session that contains the time. */
export declare function sessionEndMs(timeMs: f64): f64;

/** Finds the first Period that ends after a time in ms. Writes three doubles: its start and end in ms, and its number. */
export declare function findPeriod(period: i32, at: f64, into: usize): void;

/** Returns the date, in days since 1970, of an input bar of a day or more that starts at this time. */
export declare function inputBarDate(startMs: f64): i32;

/** Returns the UTC time of a local time in the input's zone, or a LOCAL_TIME code. */
export declare function localToUtcMs(inputId: i32, localMs: f64): f64;

/** Returns newly allocated memory with the symbol's Labels, or 0 when the reference data does not have it. */
export declare function findLabels(symbol: usize, symbolBytes: usize): usize;

export declare function takeRows(rows: usize, sizeBytes: usize): void;

/** Appends these bytes to the snapshot being written, or fills them from the one being read. */
export declare function transferBytes(at: usize, sizeBytes: usize): void;

/** Returns the schema as AvroNode describes it, or 0. It stays there until the next call. */
export declare function findAvroSchema(inputId: i32, schemaId: u32): usize;

/** Returns a frame with the message's JSON, or else with a fault. It stays there until the next call. */
export declare function frameAsJson(inputId: i32, frame: usize): usize;
