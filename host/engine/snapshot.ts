// The container of snapshots: "TIDEMARK", the format version and the body's CRC-32 (big-endian 32-bit numbers), then
// the body in MessagePack.
import CRC32 from "crc-32";
import { Packr } from "msgpackr/pack";
import { Unpackr } from "msgpackr/unpack";
import { SnapshotError, TidemarkError } from "../errors.js";

/** The newest. A state that an older format can hold is written in that. */
export const SNAPSHOT_FORMAT_VERSION = 3;

const MAGIC = Uint8Array.from("TIDEMARK", (character) => character.charCodeAt(0));
const VERSION_AT = 8;
const CHECKSUM_AT = 12;
const HEADER_BYTES = 16;

const SLICE_BYTES = 1 << 18;
/** MessagePack's empty binary, and the start of one with a 32-bit length. */
const EMPTY_BINARY_BYTES = 2;
const BINARY_32 = 0xc6;
const BINARY_32_BYTES = 5;

/** All that comes before the core's state, with the checksum still open. */
function packFront({ core, ...rest }: { core: Uint8Array; format?: number }): Uint8Array {
  // The state goes last and is appended by hand, because the library would copy it twice, in one go.
  const packed = new Packr({ useRecords: false }).pack({ ...rest, core: new Uint8Array(0) });
  const lengthAt = HEADER_BYTES + packed.length - EMPTY_BINARY_BYTES;
  const front = new Uint8Array(lengthAt + BINARY_32_BYTES);
  const view = new DataView(front.buffer);
  front.set(MAGIC);
  view.setUint32(VERSION_AT, rest.format ?? 1);
  front.set(packed, HEADER_BYTES);
  front[lengthAt] = BINARY_32;
  view.setUint32(lengthAt + 1, core.length);
  return front;
}

function* seal(front: Uint8Array, core: Uint8Array, isInPlace: boolean): Generator<void, Uint8Array> {
  const sizeBytes = front.length + core.length;
  const sealed = isInPlace
    ? new Uint8Array(core.buffer, core.byteOffset - front.length, sizeBytes)
    : new Uint8Array(sizeBytes);
  sealed.set(front);
  let checksum = CRC32.buf(front.subarray(HEADER_BYTES));
  for (let at = 0; at < core.length; at += SLICE_BYTES) {
    yield;
    const piece = core.subarray(at, at + SLICE_BYTES);
    if (!isInPlace) sealed.set(piece, front.length + at);
    checksum = CRC32.buf(piece, checksum);
  }
  new DataView(sealed.buffer, sealed.byteOffset).setInt32(CHECKSUM_AT, checksum);
  return sealed;
}

/**
 * Only for a state straight from `Core.save`: the result uses its memory, and the free bytes before it. A second array
 * of that size would cost a full garbage collection. Pauses every millisecond at most, so that other work can get in.
 */
export function* sealSavedInSlices(body: { core: Uint8Array }): Generator<void, Uint8Array> {
  const front = packFront(body);
  return yield* seal(front, body.core, front.length <= body.core.byteOffset);
}

export function sealSnapshot<Body extends { core: Uint8Array }>(body: Body): Uint8Array {
  const slices = seal(packFront(body), body.core, false);
  let progress = slices.next();
  while (!progress.done) progress = slices.next();
  return progress.value;
}

/** The checksum finds damage. It is no signature: whoever can write a snapshot decides what the engine holds. */
export function openSnapshot<Body>(sealed: Uint8Array): Body {
  const isOurs =
    sealed instanceof Uint8Array && sealed.length > HEADER_BYTES && MAGIC.every((byte, at) => sealed[at] === byte);
  if (!isOurs) throw new SnapshotError("these bytes are not a Tidemark snapshot");
  const header = new DataView(sealed.buffer, sealed.byteOffset);
  const version = header.getUint32(VERSION_AT);
  if (version < 1 || version > SNAPSHOT_FORMAT_VERSION) {
    throw new SnapshotError(
      `the snapshot has format version ${version}, and this Tidemark reads up to version ${SNAPSHOT_FORMAT_VERSION}: upgrade it`,
    );
  }
  const packed = sealed.subarray(HEADER_BYTES);
  if (CRC32.buf(packed) !== header.getInt32(CHECKSUM_AT)) {
    throw new SnapshotError("the snapshot is damaged or incomplete: its checksum does not match");
  }
  return readingState(() => {
    const body = new Unpackr({ useRecords: false }).unpack(packed);
    if (!(body.core instanceof Uint8Array)) throw new TypeError("the core's state is missing");
    if ((body.format ?? 1) !== version) throw new TypeError("the body is of another format than the header");
    return body as Body;
  });
}

/** A state that has the right checksum and cannot be read was altered, or written by something else. */
export function readingState<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (cause) {
    if (cause instanceof TidemarkError) throw cause;
    throw new SnapshotError("the saved state cannot be read: it is malformed, or too large for memory", { cause });
  }
}
