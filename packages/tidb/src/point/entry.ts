/**
 * The value of a unique index's entry. It is an integer handle alone, or else:
 *
 *   tail length   [125, version]   [127, length, clustered key]   [126, partition id]   [restored data]   tail
 *
 * A tail of eight bytes or more starts with the integer handle.
 */
import { decodeComparableInt, recordKey } from "@tindra/tidb-codec";
import { commonRecordKey } from "./keys.ts";

const [VERSION, PARTITION_ID, COMMON_HANDLE] = [125, 126, 127];
const MAX_PLAIN_BYTES = 9;

export type Location = Readonly<{ physicalId: number; key: Buffer }>;

/** Where the record is. Only a global index's entry says in which partition; any other lies in the record's own. */
export function recordOfEntry({ buffer, byteOffset, length }: Uint8Array, ownId: number): Location {
  const value = Buffer.from(buffer, byteOffset, length);
  if (length <= MAX_PLAIN_BYTES) return { physicalId: ownId, key: recordKey(ownId, value.readBigInt64BE(0)) };
  const tail = length - value[0]!;
  let options = value.subarray(value[0]! <= 1 && value[1] === VERSION ? 3 : 1, tail);
  const handle = options[0] === COMMON_HANDLE ? options.subarray(3, 3 + options.readUInt16BE(1)) : undefined;
  if (handle) options = options.subarray(3 + handle.length);
  const physicalId = options[0] === PARTITION_ID ? Number(decodeComparableInt(options, 1)) : ownId;
  const key = handle ? commonRecordKey(physicalId, handle) : recordKey(physicalId, value.readBigInt64BE(tail));
  return { physicalId, key };
}
