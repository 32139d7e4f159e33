import { type ColumnInfo, ROW_ID_COLUMN, type TableInfo } from "@tindra/tidb-codec";
import { memoized } from "./memoized.ts";

/** The column of each of a table's fields. */
export const visibleColumns = memoized((table: TableInfo): readonly ColumnInfo[] => {
  const declared = table.columns.filter(({ isPublic, hidden }) => isPublic && !hidden);
  return table.handle === "row-id" ? [...declared, ROW_ID_COLUMN] : declared;
});

/** The ids under which the table's rows are stored. */
export function physicalIds(table: TableInfo): readonly number[] {
  return table.partitioning?.partitions.map(({ id }) => id) ?? [table.id];
}
