// A run opens a file several times, but judges it, or reads it through for some purpose, only once.
import { createHash } from "node:crypto";

/** In rows. */
const MAX_WEIGHT = 20_000;
const results = new Map<string, unknown>();
let weight = 0;

/** `identity`, as JSON, is the key. */
export async function remembered<Result>(
  identity: unknown,
  compute: () => Promise<Result>,
  weightOf: (result: Result) => number = () => 1,
): Promise<Result> {
  const key = createHash("sha256").update(JSON.stringify(identity)).digest("base64");
  if (results.has(key)) return results.get(key) as Result;
  const result = await compute();
  weight += weightOf(result);
  if (weight > MAX_WEIGHT) {
    results.clear();
    weight = weightOf(result);
  }
  results.set(key, result);
  return result;
}
