import { TindraError } from "@tindra/core";
import { describeKey, type TableInfo } from "@tindra/tidb-codec";

export function duplicateEntry(table: TableInfo, key: Uint8Array, newCollations: boolean): TindraError {
  const { index, values } = describeKey(table, key, newCollations);
  return new TindraError(
    "DUPLICATE_KEY",
    `Duplicate entry '${values}' for key '${table.name}.${index}'. Nothing was written.`,
  );
}
