import { batchOf, type Value } from "@tindra/core";
import { dataTypeOf, EntryEncoder, Flag, hasFlag, type TableInfo } from "@tindra/tidb-codec";
import { itemAt, packedList } from "@tindra/tikv/proto";
import type { Changes } from "../mvcc/direct.ts";

export type NamedRow = Readonly<Record<string, Value>>;

/** Writes rows of a system table. A column that a row leaves out is NULL, or 0 if it cannot be. */
export function putRows(
  changes: Changes,
  table: TableInfo,
  rows: readonly NamedRow[],
  options = { newCollations: true },
): void {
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
