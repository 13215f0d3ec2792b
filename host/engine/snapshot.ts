// The container of snapshots: "TIDEMARK", the format version and the body's CRC-32 (big-endian 32-bit numbers), then
// the body in MessagePack.
import CRC32 from "crc-32";
import { Packr } from "msgpackr/pack";
import { Unpackr } from "msgpackr/unpack";
import { SnapshotError } from "../settings/errors.js";

export const SNAPSHOT_FORMAT_VERSION = 1;

const MAGIC = Uint8Array.from("TIDEMARK", (character) => character.charCodeAt(0));
const VERSION_AT = 8;
const CHECKSUM_AT = 12;
const HEADER_BYTES = 16;

const CHECKSUM_STEP_BYTES = 1 << 20;

/** Pauses about every millisecond, so that a caller can let other work in. */
export function* sealSnapshotInSteps(body: object): Generator<void, Uint8Array> {
  const packed: Uint8Array = new Packr({ useRecords: false }).pack(body);
  const sealed = new Uint8Array(HEADER_BYTES + packed.length);
  sealed.set(packed, HEADER_BYTES);
  let checksum = 0;
  for (let at = HEADER_BYTES; at < sealed.length; at += CHECKSUM_STEP_BYTES) {
    yield;
    checksum = CRC32.buf(sealed.subarray(at, at + CHECKSUM_STEP_BYTES), checksum);
  }
  const header = new DataView(sealed.buffer);
  sealed.set(MAGIC);
  header.setUint32(VERSION_AT, SNAPSHOT_FORMAT_VERSION);
  header.setInt32(CHECKSUM_AT, checksum);
  return sealed;
}

export function sealSnapshot(body: object): Uint8Array {
  const steps = sealSnapshotInSteps(body);
  let step = steps.next();
  while (!step.done) step = steps.next();
  return step.value;
}

/** The checksum vouches for the body's shape. */
export function openSnapshot<Body>(sealed: Uint8Array): Body {
  const isOurs =
    sealed instanceof Uint8Array && sealed.length > HEADER_BYTES && MAGIC.every((byte, at) => sealed[at] === byte);
  if (!isOurs) throw new SnapshotError("these bytes are not a Tidemark snapshot");
  const header = new DataView(sealed.buffer, sealed.byteOffset);
  const version = header.getUint32(VERSION_AT);
  if (version !== SNAPSHOT_FORMAT_VERSION) {
    throw new SnapshotError(
      `the snapshot has format version ${version}, and this Tidemark reads version ${SNAPSHOT_FORMAT_VERSION}: upgrade it`,
    );
  }
  const packed = sealed.subarray(HEADER_BYTES);
  if (CRC32.buf(packed) !== header.getInt32(CHECKSUM_AT)) {
    throw new SnapshotError("the snapshot is damaged or incomplete: its checksum does not match");
  }
  return new Unpackr({ useRecords: false }).unpack(packed) as Body;
}
