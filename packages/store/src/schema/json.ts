/** The JSON that TiDB 8 writes for a database and for a table, less the fields that it would leave null, empty or 0. */
import type { Collation } from "@tindra/core";
import { charsetOf, PUBLIC_STATE, Tp } from "@tindra/tidb-codec";
import type { Index } from "./indexes.ts";
import { nameJson } from "./names.ts";
import type { Column, TableLayout } from "./table-layout.ts";

const TABLE_VERSION = 5;
const COLUMN_VERSION = 2;
const BTREE = 1;

export function databaseJson(id: number, name: string, collate: Collation): string {
  return JSON.stringify({ id, db_name: nameJson(name), charset: charsetOf(collate), collate, state: PUBLIC_STATE });
}

export function tableJson(id: number, name: string, layout: TableLayout, timestamp: bigint): string {
  const { columns, indexes, handle, collation, comment } = layout;
  return stamped(timestamp, {
    id,
    name: nameJson(name),
    charset: charsetOf(collation),
    collate: collation,
    cols: columns.map(columnJson),
    index_info: indexes.map((index, place) => indexJson(index, place + 1, columns)),
    state: PUBLIC_STATE,
    pk_is_handle: handle === "integer",
    is_common_handle: handle === "common",
    common_handle_version: Number(handle === "common"),
    comment,
    max_col_id: columns.length,
    max_idx_id: indexes.length,
    version: TABLE_VERSION,
  });
}

/** A table's JSON with another number of TiFlash replicas. Here they are available at once. */
export function withReplicas(json: string, count: number, timestamp: bigint): string {
  const replica = count > 0 ? { Count: count, LocationLabels: [], Available: true } : undefined;
  return stamped(timestamp, { ...(JSON.parse(json) as object), tiflash_replica: replica });
}

/** JSON.stringify has no way to write a number past 2^53. */
function stamped(timestamp: bigint, table: object): string {
  return `${JSON.stringify({ ...table, update_timestamp: undefined }).slice(0, -1)},"update_timestamp":${timestamp}}`;
}

function columnJson({ name, type, comment, default: fallback }: Column, offset: number): object {
  const { tp, flag: Flag, flen: Flen, decimal: Decimal, charset: Charset, collation: Collate, members: Elems } = type;
  return {
    id: offset + 1,
    name: nameJson(name),
    offset,
    ...(tp === Tp.bit && fallback !== undefined ? bitDefault(BigInt(fallback)) : { default: fallback }),
    type: { Tp: tp, Flag, Flen, Decimal, Charset, Collate, Elems },
    state: PUBLIC_STATE,
    comment,
    version: COLUMN_VERSION,
  };
}

/** Big-endian bytes. JSON text mangles those past ASCII, so TiDB keeps them in base64 too. */
function bitDefault(value: bigint): object {
  const hex = value.toString(16);
  const bytes = Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, "hex");
  return { default: bytes.toString(), default_bit: bytes.toString("base64") };
}

function indexJson({ name, kind, parts }: Index, id: number, columns: readonly Column[]): object {
  return {
    id,
    idx_name: nameJson(name),
    idx_cols: parts.map(({ offset, prefixLength: length = -1 }) => ({
      name: nameJson(columns[offset]!.name),
      offset,
      length,
    })),
    state: PUBLIC_STATE,
    index_type: BTREE,
    is_unique: kind !== "plain",
    is_primary: kind === "primary",
  };
}
