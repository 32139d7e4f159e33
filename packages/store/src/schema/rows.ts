import { batchOf, type Value } from "@tindra/core";
import {
  dataTypeOf,
  decodeRow,
  EntryEncoder,
  Flag,
  hasFlag,
  type KeyRange,
  type TableInfo,
  type TypedColumn,
} from "@tindra/tidb-codec";
import { itemAt, packedList } from "@tindra/tikv/proto";
import { type Changes, readLatest } from "../mvcc/direct.ts";
import type { Regions } from "../storage/regions.ts";

export type NamedRow = Readonly<Record<string, Value>>;

/** The store passes values on as they are, and so refuses none of those that a client can choose not to read. */
export function asStored<Column extends TypedColumn>(column: Column): Column {
  return { ...column, type: { ...column.type, reading: "stored" } };
}

/** Writes rows of a system table. A column that a row leaves out is NULL, or 0 if it cannot be. */
export function putRows(
  changes: Changes,
  table: TableInfo,
  rows: readonly NamedRow[],
  options = { newCollations: true },
): void {
  if (rows.length === 0) return;
  const encoder = new EntryEncoder(table, options);
  const types = table.columns.map((column) => dataTypeOf(column, true));
  const blanks = table.columns.map(({ type }, i) =>
    !hasFlag(type, Flag.notNull) ? null : types[i]!.kind === "double" ? 0 : 0n,
  );
  const values = rows.map((row) => table.columns.map(({ name }, index) => row[name] ?? blanks[index]!));
  const { keys, values: encoded } = encoder.encode(batchOf(values, types))[0]!;
  rows.forEach((_, row) => changes.put(itemAt(packedList(keys), row), itemAt(packedList(encoded), row)));
  encoder.release();
}

/** The latest rows in a range of a system table. */
export function readRows(regions: Regions, table: TableInfo, range: KeyRange, maxCount = Infinity): NamedRow[] {
  const { count, keys, values } = readLatest(regions, range, maxCount);
  return Array.from({ length: count }, (_, index) => {
    const row = decodeRow(table, keys.at(index), values.at(index));
    return Object.fromEntries(table.columns.map(({ id, name }) => [name, row.get(id) ?? null]));
  });
}
