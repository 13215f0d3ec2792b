import { execFile, spawnSync } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { LOOPBACK } from "./ports.js";

/** Paths of PEM files. */
export interface Identity {
  certificate: string;
  key: string;
}

export function missingForCertificates(): string | undefined {
  return spawnSync("openssl", ["version"]).status === 0
    ? undefined
    : "install OpenSSL (Debian: apt-get install openssl)";
}

/** A certificate for `CN=name` at the loopback address, good for two days. Without an issuer it is an authority. */
export async function makeIdentity(
  directory: string,
  name: string,
  { issuer, password }: { issuer?: Identity; password?: string } = {},
): Promise<Identity> {
  const identity = { certificate: join(directory, `${name}.crt`), key: join(directory, `${name}.key`) };
  await promisify(execFile)("openssl", [
    ...["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-days", "2", "-subj", `/CN=${name}`],
    ...["-out", identity.certificate, "-keyout", identity.key],
    ...(password ? ["-passout", `pass:${password}`] : ["-noenc"]),
    ...["-addext", `basicConstraints=critical,CA:${issuer ? "FALSE" : "TRUE"}`],
    ...(issuer ? ["-CA", issuer.certificate, "-CAkey", issuer.key, "-addext", `subjectAltName=IP:${LOOPBACK}`] : []),
  ]);
  return identity;
}
