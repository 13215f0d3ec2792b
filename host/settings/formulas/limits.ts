// The limits of formulas that the core does not need to know. Its own are in assembly/layout.ts.

export const MAX_PERIOD = 5000;
export const MAX_REAL = 1000;
export const MAX_LIST_CHARS = 65_536;
/** Without needless spaces. */
export const MAX_FORMULA_CHARS = 1000;
export const MAX_NAME_CHARS = 64;
/** Every record holds its keys, so a longer formula needs a name. */
export const MAX_KEY_CHARS = 200;
/** It counts through the entries that a formula names, and so bounds every recursion. */
export const MAX_DEPTH = 200;
/** The periods and look-backs of one timeframe, added up. State takes at most 40 bytes for each. */
export const MAX_REMEMBERED_BARS = 1_000_000;
