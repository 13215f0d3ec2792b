/** An error that the user can fix. Its message is one line that names the place and the cause. */
export class TidemarkError extends Error {
  override name = "TidemarkError";
}

/** A setting or option is unknown, of the wrong form or out of range. Two more lines mark the place in a formula. */
export class SettingError extends TidemarkError {
  override name = "SettingError";
}

/** An input cannot be read as a whole. A single bad record is a dead letter instead. */
export class InputError extends TidemarkError {
  override name = "InputError";
}

/** A snapshot is damaged, or does not fit this build or these settings. */
export class SnapshotError extends TidemarkError {
  override name = "SnapshotError";
}
