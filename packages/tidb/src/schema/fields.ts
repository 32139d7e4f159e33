/** A stored table's columns and keys, as the planner knows them. */
import { BINARY, BYTEWISE, canOrder, type Collation, type Field, type MysqlType, requireOrder } from "@tindra/core";
import {
  type ColumnInfo,
  dataTypeOf,
  Flag,
  handleColumns,
  hasFlag,
  type IndexPart,
  isDateType,
} from "@tindra/tidb-codec";
import { fieldTypeName, isReadableType, ROW_ID_COLUMN, type TableInfo, Tp, writeTypeOf } from "@tindra/tidb-codec";
import { visibleColumns } from "./columns.ts";
import { memoized } from "./memoized.ts";

const TYPE_NAMES: ReadonlyMap<number, string> = new Map(Object.entries(Tp).map(([name, code]) => [code, name]));

/** A table belongs to one cluster, so `newCollations` is the same at each call. */
const knownFields = new WeakMap<TableInfo, readonly Field[]>();

export function fieldsOf(table: TableInfo, newCollations: boolean, showsRowId: boolean): readonly Field[] {
  const fields = knownFields.get(table) ?? visibleColumns(table).map((column) => fieldOf(column, newCollations));
  knownFields.set(table, fields);
  return showsRowId ? fields.map((field) => ({ ...field, hidden: false })) : fields;
}

/** Of a literal in stored text, and of text that a function makes from what is not text. */
export function defaultCollation(newCollations: boolean): Collation {
  return newCollations ? "utf8mb4_bin" : BYTEWISE;
}

/** A column of a type that we cannot read is listed as BINARY, and refused by name when a query reads it. */
function fieldOf(column: ColumnInfo, newCollations: boolean): Field {
  const { type, generated } = column;
  const isReadable = isReadableType(type);
  const mysqlType: MysqlType = {
    name: type.tp === Tp.char && type.collation === "binary" ? "binary" : (TYPE_NAMES.get(type.tp) ?? "unknown"),
    declared: fieldTypeName(type),
    length: type.flen,
    scale: type.decimal,
    unsigned: hasFlag(type, Flag.unsigned),
    notNull: hasFlag(type, Flag.notNull),
    members: type.members,
    defaultCollation: defaultCollation(newCollations),
  };
  return {
    name: column.name,
    type: isReadable ? dataTypeOf(column, newCollations) : BINARY,
    writeType: isReadable ? writeTypeOf(column, newCollations) : undefined,
    // A zero date reads as NULL.
    nullable: !mysqlType.notNull || isDateType(column.type),
    hidden: column.hidden,
    readOnly: column === ROW_ID_COLUMN,
    comment: column.comment || undefined,
    generated: isReadable && generated?.stored === false ? generated.expression : undefined,
    mysqlType,
  };
}

/** As positions among the fields. */
export const uniqueKeysOf = memoized((table: TableInfo): number[][] => {
  const indexed = table.indexes
    .filter(({ unique, isPublic, special }) => unique && isPublic && (!special || special === "global"))
    .filter(({ parts }) => parts.every((part) => keepsValuesApart(table.columns[part.offset]!, part)))
    .map(({ parts }) => parts.map(({ offset }) => table.columns[offset]!));
  return (table.handle === "integer" ? [handleColumns(table), ...indexed] : indexed)
    .map((key) => key.map((column) => visibleColumns(table).indexOf(column)))
    .filter((key) => !key.includes(-1));
});

/** Whether values that differ in the index differ to us too. */
function keepsValuesApart({ type }: ColumnInfo, { prefixLength }: IndexPart): boolean {
  // No member at all reads as the empty string, which may be a member too.
  if (type.tp === Tp.enum || type.tp === Tp.set) return false;
  if (prefixLength === undefined) return true;
  // Under Unicode's weights, 'ß' equals 'ss', and their first characters differ.
  return canOrder(type.collation) && !requireOrder(type.collation).weights?.startsWith("unicode");
}
