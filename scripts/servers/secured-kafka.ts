import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Identity, makeIdentity } from "./certificates.js";
import { type KafkaCluster, startKafka } from "./kafka.js";

export interface SecuredKafka extends KafkaCluster {
  /** Issued the broker's certificate. The broker takes the client certificates that it issues. */
  authority: Identity;
  /** For further certificates. It goes with the broker. */
  directory: string;
}

/**
 * One broker on which a user may do only what an ACL allows. SASL_PLAINTEXT and SASL_SSL take SCRAM-SHA-512 and PLAIN;
 * SSL requires a client certificate. PLAINTEXT is open, for a test's own work.
 */
export async function startSecuredKafka(user: string, password: string): Promise<SecuredKafka> {
  const directory = await mkdtemp(join(tmpdir(), "tidemark-tls-"));
  const removeDirectory = () => rm(directory, { recursive: true, force: true });
  try {
    const authority = await makeIdentity(directory, "authority");
    const broker = await makeIdentity(directory, "broker", { issuer: authority });
    const keyStore = join(directory, "broker.pem");
    await writeFile(keyStore, [await readFile(broker.key), await readFile(broker.certificate)]);
    const security = "org.apache.kafka.common.security";
    const logins = ["sasl_plaintext", "sasl_ssl"].flatMap((listener) => [
      [`listener.name.${listener}.scram-sha-512.sasl.jaas.config`, `${security}.scram.ScramLoginModule required;`],
      [
        `listener.name.${listener}.plain.sasl.jaas.config`,
        `${security}.plain.PlainLoginModule required user_${user}="${password}";`,
      ],
    ]);
    const cluster = await startKafka({
      listeners: ["SSL", "SASL_PLAINTEXT", "SASL_SSL"],
      formatArgs: ["--add-scram", `SCRAM-SHA-512=[name=${user},password=${password}]`],
      heapMb: 384,
      properties: {
        ...Object.fromEntries(logins),
        "sasl.enabled.mechanisms": "SCRAM-SHA-512,PLAIN",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": keyStore,
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": authority.certificate,
        "listener.name.ssl.ssl.client.auth": "required",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
        "auto.create.topics.enable": false,
      },
    });
    return { ...cluster, authority, directory, close: () => cluster.close().finally(removeDirectory) };
  } catch (error) {
    await removeDirectory();
    throw error;
  }
}
