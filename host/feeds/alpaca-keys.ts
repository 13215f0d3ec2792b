import { readFileSync, statSync } from "node:fs";
import type { Environment } from "../settings/environment.js";
import { SettingError } from "../settings/errors.js";

const MAX_KEY_BYTES = 4096;

export interface AlpacaKeys {
  key: string;
  secret: string;
}

/** From the variables that Alpaca's own tools read. */
export function alpacaKeys(environment: Environment): AlpacaKeys {
  return { key: readKey(environment, "APCA_API_KEY_ID"), secret: readKey(environment, "APCA_API_SECRET_KEY") };
}

function readKey(environment: Environment, name: string): string {
  const path = environment[`${name}_FILE`]?.trim();
  const key = environment[name]?.trim() || (path && readKeyFile(`${name}_FILE`, path));
  if (!key) throw new SettingError(`Alpaca needs ${name}, or ${name}_FILE with a file that holds it`);
  return key;
}

function readKeyFile(name: string, path: string): string {
  let cause = `it is no file of at most ${MAX_KEY_BYTES} bytes`;
  try {
    const stats = statSync(path);
    if (stats.isFile() && stats.size <= MAX_KEY_BYTES) return readFileSync(path, "utf8").trim();
  } catch (error) {
    cause = String((error as NodeJS.ErrnoException).code);
  }
  // The path stays out of the message: by mistake it may be the key itself.
  throw new SettingError(`cannot read the file that ${name} names: ${cause}`);
}
