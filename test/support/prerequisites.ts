import { describe, test } from "vitest";

/** `describe`, unless `missing` says what to install: the suite is then skipped aloud, or fails when CI=true. */
export function describeUnless(missing: string | undefined, name: string, body: () => void): void {
  if (!missing) {
    describe(name, body);
    return;
  }
  test(name, (context) => {
    if (process.env.CI === "true") throw new Error(`Missing prerequisite: ${missing}`);
    // The default reporter prints no reasons for skips.
    process.stderr.write(`SKIPPED ${name}: ${missing}\n`);
    context.skip(missing);
  });
}
