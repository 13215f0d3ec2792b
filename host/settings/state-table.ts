import { SettingError } from "./errors.js";
import { endpoint, location, secretText } from "./service-types.js";
import type { SettingsOf, Table } from "./setting.js";
import { DAY_MS, integer, matching, oneOf, trueOrFalse } from "./value-types.js";

const SDK_CHAIN = "as the AWS SDK finds it";

/** Where state is kept, and how often. */
export const STATE_TABLE = {
  checkpointDir: { type: location, default: "./tidemark-state", help: "Where checkpoints are kept" },
  savepointDir: { type: location, otherwise: "savepoints, below the checkpoints", help: "Where savepoints are kept" },
  checkpointsKept: { type: integer(1, 1000), default: 3, help: "Checkpoints that are kept of each shard" },
  checkpointIntervalMs: { type: integer(10, DAY_MS), default: 10_000, help: "Time from one checkpoint to the next" },
  checkpointTimeoutMs: {
    type: integer(100, DAY_MS),
    default: 120_000,
    help: "A call to the checkpoint store that takes longer has failed, and is tried again",
  },
  checkpointPauseMs: {
    type: integer(0, DAY_MS),
    default: 0,
    help: "The least time from the end of one checkpoint to the start of the next",
  },
  s3Endpoint: { type: endpoint, otherwise: SDK_CHAIN, help: "Address of an S3-compatible server" },
  s3PathStyle: {
    type: trueOrFalse,
    otherwise: "true with an endpoint, else false",
    help: "Name the bucket in the path instead of the host name",
  },
  s3Secure: { type: trueOrFalse, default: true, help: "Use TLS for an endpoint that names neither http nor https" },
  s3Region: {
    type: matching(/^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/i, "region", "a region's name, such as us-east-1"),
    otherwise: `${SDK_CHAIN}, else us-east-1`,
    help: "Region of the bucket",
  },
  s3AccessKey: { type: secretText, secret: true, otherwise: SDK_CHAIN, help: "S3 access key id" },
  s3SecretKey: { type: secretText, secret: true, otherwise: SDK_CHAIN, help: "S3 secret key" },
  s3Sse: {
    type: oneOf("AES256", "aws:kms"),
    otherwise: "the bucket's own",
    help: "Server-side encryption of checkpoints and savepoints",
  },
  s3SseKmsKeyId: {
    type: matching(/^[\w:/-]{1,2048}$/, "key", "a KMS key's id, alias or ARN"),
    otherwise: "the account's S3 key",
    help: "KMS key for aws:kms encryption",
  },
} as const satisfies Table;

type Given = SettingsOf<typeof STATE_TABLE>;

export type StateSettings = Given & { readonly savepointDir: string; readonly s3PathStyle: boolean };

/** Checks the settings against each other, and fills in the defaults that follow from others. */
export function completeStateSettings<Settings extends Given>(given: Settings): Settings & StateSettings {
  if ((given.s3AccessKey === undefined) !== (given.s3SecretKey === undefined)) {
    throw new SettingError("TA_S3_ACCESS_KEY and TA_S3_SECRET_KEY go together: set both or neither");
  }
  if (given.s3SseKmsKeyId !== undefined && given.s3Sse !== "aws:kms") {
    throw new SettingError("TA_S3_SSE_KMS_KEY_ID needs TA_S3_SSE=aws:kms");
  }
  return {
    ...given,
    savepointDir: given.savepointDir ?? `${given.checkpointDir.replace(/\/+$/, "")}/savepoints`,
    s3PathStyle: given.s3PathStyle ?? given.s3Endpoint !== undefined,
  };
}
