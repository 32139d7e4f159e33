/** The keys of a table that a scan can follow. */
import { settingValue, TIME_ZONE } from "@tindra/core";
import { clusteredIndex, COLLATION_IDS, type ColumnInfo, handleColumns, type IndexInfo } from "@tindra/tidb-codec";
import { indexHolds, isReadableType, type TableInfo, Tp } from "@tindra/tidb-codec";
import type { ScannedColumn, Scope } from "../pushdown/scope.ts";
import { memoized } from "../schema/memoized.ts";
import type { Key } from "./ranges/boxes.ts";
import { type KeyColumn, keyColumn } from "./ranges/key-column.ts";

export type KeyPart = Readonly<{ column: ColumnInfo; prefixLength?: number }>;

export function indexParts(table: TableInfo, { parts }: IndexInfo): KeyPart[] {
  return parts.map(({ offset, prefixLength }) => ({ column: table.columns[offset]!, prefixLength }));
}

export function handleParts(table: TableInfo): KeyPart[] {
  const clustered = clusteredIndex(table);
  return clustered ? indexParts(table, clustered) : handleColumns(table).map((column) => ({ column }));
}

/** The leading parts whose order we know. */
export function keyOf(parts: readonly KeyPart[], { scanned, newCollations, settings }: Scope): Key {
  const options = { newCollations, zone: settingValue(settings, TIME_ZONE) };
  const columns: KeyColumn[] = [];
  for (const { column, prefixLength } of parts) {
    const ordered = keyColumn(column, options, prefixLength);
    if (!ordered) break;
    columns.push(ordered);
  }
  const positions = new Map(
    scanned.map(({ attribute, column: { id } }) => [attribute.id, columns.findIndex(({ column }) => column.id === id)]),
  );
  return { columns, positionOf: ({ id }) => positions.get(id) ?? -1 };
}

/** Those that have exactly one entry for each row, under the row's own partition, and that the store can decode for us. */
export const usableIndexes = memoized((table: TableInfo): readonly IndexInfo[] => {
  // Before TiDB 5.0, an entry kept too little of a clustered key to give its strings back.
  if (table.handle === "common" && table.commonHandleVersion === 0) return [];
  const isStored = ({ column: { type, isPublic, generated } }: KeyPart): boolean =>
    isPublic && generated?.stored !== false && isReadableType(type) && COLLATION_IDS.has(type.collation);
  return table.indexes.filter(
    (index) =>
      index.isPublic &&
      !index.invisible &&
      !index.special &&
      index !== clusteredIndex(table) &&
      [...indexParts(table, index), ...handleParts(table)].every(isStored),
  );
});

/** The scanned columns whose exact values an index gives. A key has lost the sign of a floating zero. */
export function coveredBy(index: IndexInfo, { table, scanned, newCollations }: Scope): ScannedColumn[] {
  return scanned.filter(
    ({ column }) =>
      column.type.tp !== Tp.float && column.type.tp !== Tp.double && indexHolds(table, index, column, newCollations),
  );
}
