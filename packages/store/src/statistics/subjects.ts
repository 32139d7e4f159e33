/** What has a histogram: each column that can be ordered, and each index. Both are summed up by their keys. */
import { type Batch, type Column, isNullAt } from "@tindra/core";
import { EntryEncoder, type FieldType, INDEX_PREFIX_BYTES, type IndexPart, isStringType } from "@tindra/tidb-codec";
import { handleColumns, ROW_ID_COLUMN, type TableInfo, Tp } from "@tindra/tidb-codec";
import { Packed } from "../storage/packed.ts";

/** Long strings are told apart by this many characters. */
const MAX_STRING_LENGTH = 256;
/** The datum that ends the key of a non-unique index. */
const ROW_ID_BYTES = 9;

export type Subject = Readonly<{
  id: number;
  /** A column's. An index has none. */
  type?: FieldType;
  parts: readonly IndexPart[];
  /** It is one column, in which no value comes twice. */
  isUnique: boolean;
}>;

export function subjectsOf(table: TableInfo): Subject[] {
  const indexes = table.indexes.map(({ id, parts, unique }) => {
    return { id, parts, isUnique: unique && parts.length === 1 && parts[0]!.prefixLength === undefined };
  });
  const uniqueOffsets = indexes.flatMap(({ isUnique, parts }) => (isUnique ? parts[0]!.offset : []));
  if (table.handle === "integer") uniqueOffsets.push(handleColumns(table)[0]!.offset);
  const columns = table.columns
    .filter(({ type }) => type.tp !== Tp.json && type.tp !== Tp.vector)
    .map(({ id, type, offset }) => {
      const prefixLength = isStringType(type) && type.flen > MAX_STRING_LENGTH ? MAX_STRING_LENGTH : undefined;
      return { id, type, parts: [{ offset, prefixLength }], isUnique: uniqueOffsets.includes(offset) };
    });
  return [...columns, ...indexes];
}

const keys = new Packed();

/**
 * The sample's keys, as an index on the subject would have them. As in TiDB, NULL is a value only in an index of
 * several columns, and is otherwise left out. The list is lent until the next call.
 */
export function keysOf({ parts }: Subject, table: TableInfo, sample: Batch, newCollations: boolean): Packed {
  const index = {
    id: 1,
    name: "",
    isPublic: true,
    unique: false,
    primary: false,
    invisible: false,
    globalVersion: 0,
    parts,
  };
  const indexed = { ...table, handle: "row-id", commonHandleVersion: 0, indexes: [index] } as const;
  const encoder = new EntryEncoder(indexed, { newCollations, keysOnly: true });
  const rowIds: Column = { kind: "fixed", width: 1, data: new Uint8Array(sample.rows) };
  const columns = encoder.columns.map((column) => (column === ROW_ID_COLUMN ? rowIds : sample.columns[column.offset]!));
  try {
    const { offsets, data } = encoder.encode({ rows: sample.rows, columns })[1]!.keys;
    keys.count = 0;
    for (let row = 0; row < sample.rows; row++) {
      if (parts.length === 1 && isNullAt(sample.columns[parts[0]!.offset]!, row)) continue;
      keys.push(data.subarray(offsets[row]! + INDEX_PREFIX_BYTES, offsets[row + 1]! - ROW_ID_BYTES));
    }
    return keys;
  } finally {
    encoder.release();
  }
}
