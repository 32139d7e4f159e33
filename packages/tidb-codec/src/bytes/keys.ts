/**
 * TiDB's key space.
 *
 *   t <table id> _r <handle>                      a record
 *   t <table id> _i <index id> <datums> [handle]  an index entry
 *   m <name> s                                    a string of the schema
 *   m <name> h <field>                            a field of a hash of the schema
 */
import { comparableInt, comparableUint, encodeComparableBytes, nextPrefix } from "./comparable.ts";

/** `end` is not included. */
export type KeyRange = Readonly<{ start: Uint8Array; end: Uint8Array }>;

export const TABLE_PREFIX_BYTES = 9;
export const RECORD_PREFIX_BYTES = TABLE_PREFIX_BYTES + 2;
export const INDEX_PREFIX_BYTES = RECORD_PREFIX_BYTES + 8;

const [TABLE, RECORD, INDEX] = [Buffer.from("t"), Buffer.from("_r"), Buffer.from("_i")];

export function tablePrefix(tableId: number): Buffer {
  return Buffer.concat([TABLE, comparableInt(BigInt(tableId))]);
}

export function recordPrefix(tableId: number): Buffer {
  return Buffer.concat([tablePrefix(tableId), RECORD]);
}

export function indexPrefix(tableId: number, indexId: number): Buffer {
  return Buffer.concat([tablePrefix(tableId), INDEX, comparableInt(BigInt(indexId))]);
}

/** An unsigned handle is stored as the signed number with the same bits, so the largest ones sort first. */
export function recordKey(tableId: number, handle: bigint): Buffer {
  return Buffer.concat([recordPrefix(tableId), comparableInt(BigInt.asIntN(64, handle))]);
}

/** Every record, whatever its handle. TiKV would take the range from the prefix to its successor for a single key. */
/** For a key of a table that starts at `start`. */
export function isRecordKey(bytes: Uint8Array, start = 0): boolean {
  return bytes[start + RECORD_PREFIX_BYTES - 1] === "r".charCodeAt(0);
}

export function recordRange(tableId: number): KeyRange {
  const prefix = recordPrefix(tableId);
  return {
    start: Buffer.concat([prefix, Buffer.alloc(8)]),
    end: Buffer.concat([prefix, Buffer.alloc(8, 0xff), Buffer.of(0)]),
  };
}

function metaKey(name: string, kind: "s" | "h"): Buffer {
  const kindCode = comparableUint(BigInt(kind.charCodeAt(0)));
  return Buffer.concat([Buffer.from("m"), encodeComparableBytes(Buffer.from(name)), kindCode]);
}

function fieldKey(hash: string, field: string): Buffer {
  return Buffer.concat([metaKey(hash, "h"), encodeComparableBytes(Buffer.from(field))]);
}

/** The prefix must be shorter than a group of the comparable encoding, which then leaves it as it is. */
function fieldRange(hash: string, prefix: string): KeyRange {
  const start = Buffer.concat([metaKey(hash, "h"), Buffer.from(prefix)]);
  return { start, end: nextPrefix(start) };
}

export const SCHEMA_VERSION_KEY = metaKey("SchemaVersionKey", "s");
/** Holds the last id given to a database or a table. */
export const GLOBAL_ID_KEY = metaKey("NextGlobalID", "s");
export const DATABASES_RANGE = fieldRange("DBs", "DB:");

export function schemaDiffKey(version: bigint | number): Buffer {
  return metaKey(`Diff:${version}`, "s");
}

export function databaseKey(databaseId: number): Buffer {
  return fieldKey("DBs", `DB:${databaseId}`);
}

export function tablesRange(databaseId: number): KeyRange {
  return fieldRange(`DB:${databaseId}`, "Table:");
}

export function tableKey(databaseId: number, tableId: number): Buffer {
  return fieldKey(`DB:${databaseId}`, `Table:${tableId}`);
}

/** Holds the last value given out for `_tidb_rowid` and AUTO_INCREMENT, as decimal text. */
export function rowIdCounterKey(databaseId: number, tableId: number): Buffer {
  return fieldKey(`DB:${databaseId}`, `TID:${tableId}`);
}

/** Takes its place for AUTO_INCREMENT in a table with AUTO_ID_CACHE=1. */
export function autoIncrementCounterKey(databaseId: number, tableId: number): Buffer {
  return fieldKey(`DB:${databaseId}`, `IID:${tableId}`);
}

export function autoRandomCounterKey(databaseId: number, tableId: number): Buffer {
  return fieldKey(`DB:${databaseId}`, `TARID:${tableId}`);
}
