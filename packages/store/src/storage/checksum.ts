/** lmdb checks nothing that it reads, so every value ends with a checksum. It covers the key too, in case of a mix-up. */
import zlib from "node:zlib";
import { TindraError } from "@tindra/core";
import { Packed } from "./packed.ts";

const CHECKSUM_BYTES = 4;
/** A gzip stream ends with the CRC-32 of its contents, and then their length. */
const GZIP_TRAILER_BYTES = 8;

export function crc32ByGzip(bytes: Uint8Array): number {
  return zlib.gzipSync(bytes, { level: 0 }).subarray(-GZIP_TRAILER_BYTES).readUInt32LE();
}

/** Node has its own from 20.15 and 22.2 on. */
const crc32 = "crc32" in zlib ? zlib.crc32 : crc32ByGzip;

function checksumOf(key: Uint8Array, value: Uint8Array): number {
  return (crc32(key) ^ crc32(value)) >>> 0;
}

const sealed = new Packed();
const trailer = Buffer.alloc(CHECKSUM_BYTES);

/** The value as it is stored. The bytes are lent until the next call. */
export function seal(key: Uint8Array, value: Uint8Array): Buffer {
  trailer.writeUInt32LE(checksumOf(key, value));
  sealed.count = 0;
  sealed.push(value);
  sealed.push(trailer);
  return sealed.data.subarray(0, sealed.bytes);
}

export function unseal(key: Uint8Array, stored: Buffer): Buffer {
  const end = stored.length - CHECKSUM_BYTES;
  const value = stored.subarray(0, end);
  if (end < 0 || stored.readUInt32LE(end) !== checksumOf(key, value)) throw damaged();
  return value;
}

export function damaged(): TindraError {
  return new TindraError("CORRUPT_DATA", "A part of the store is missing or damaged. Restore the folder from a copy.");
}
