/** With new collations a key holds a string's sort key. What that loses is kept in the entry's value, to restore it. */
import { hasWeights, isBytewise, padsSpaces } from "@tindra/core";
import { type FieldType, isTextType, isVarcharType, Tp } from "./field-type.ts";
import { clusteredIndex, type ColumnInfo, handleColumns, type IndexInfo, type TableInfo } from "./table-info.ts";
import type { IndexPart } from "./table-info.ts";

/** Whether the sort key is the text without its trailing spaces. An entry of version 1 then keeps just their count. */
export function losesOnlySpaces({ collation }: FieldType): boolean {
  return padsSpaces(collation) && !hasWeights(collation);
}

/** TiDB's rule. It leaves out TEXT of a `_bin` collation, though that loses its spaces too. */
export function needsRestoring(type: FieldType): boolean {
  return isTextType(type) && !isBytewise(type.collation) && (isVarcharType(type) || !losesOnlySpaces(type));
}

/** Whether an entry of the index gives the column's exact value, with no need for the record. */
export function indexHolds(table: TableInfo, index: IndexInfo, column: ColumnInfo, newCollations: boolean): boolean {
  const { id, offset, type } = column;
  const isWhole = (part: IndexPart | undefined): boolean => part !== undefined && part.prefixLength === undefined;
  const partIn = (key: IndexInfo | undefined): IndexPart | undefined =>
    key?.parts.find((part) => part.offset === offset);
  const isKeyExact =
    !newCollations || !isTextType(type) || isBytewise(type.collation) || (type.tp === Tp.char && losesOnlySpaces(type));
  const isExact = isKeyExact || needsRestoring(type);
  // A reader takes a column from the index's own parts if it is among them.
  if (partIn(index)) return isWhole(partIn(index)) && isExact;
  if (table.handle !== "common") return handleColumns(table)[0]!.id === id;
  return isWhole(partIn(clusteredIndex(table))) && (table.commonHandleVersion === 1 ? isExact : isKeyExact);
}
