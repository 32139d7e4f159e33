import { TindraError } from "@tindra/core";
import { describeKey, type TableInfo } from "@tindra/tidb-codec";

export function duplicateEntry(table: TableInfo, key: Uint8Array): TindraError {
  const { index, values } = describeKey(table, key);
  return new TindraError(
    "DUPLICATE_KEY",
    `Duplicate entry '${values}' for key '${table.name}.${index}'. Nothing was written.`,
  );
}
