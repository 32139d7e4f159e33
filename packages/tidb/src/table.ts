import { BINARY, type Field, type Table } from "@tindra/core";
import { type ColumnInfo, dataTypeOf, Flag, handleColumns, hasFlag, isReadableType } from "@tindra/tidb-codec";
import { type TableInfo, Tp } from "@tindra/tidb-codec";
import { answerOffer } from "./read/answer.ts";
import { isTimeColumn, visibleColumns } from "./schema/columns.ts";
import type { StoredStatistics } from "./schema/statistics.ts";
import type { Target } from "./statement.ts";
import { planDelete } from "./write/delete.ts";
import { planInsert } from "./write/insert.ts";

export function tidbTable(catalog: string, target: Target, statistics: StoredStatistics, _showsRowId = false): Table {
  const { info, database } = target.stored;
  const columns = visibleColumns(info);
  return {
    name: [catalog, database.info.name, info.name],
    fields: columns.map((column) => fieldOf(column, target.newCollations)),
    uniqueKeys: uniqueKeys(info)
      .map((key) => key.map((column) => columns.indexOf(column)))
      .filter((key) => !key.includes(-1)),
    statistics: { rows: statistics.rows, fields: columns.map(({ id }) => statistics.columns.get(id)) },
    offer: (offer) => answerOffer(target, offer),
    insert: (rows, targets) =>
      planInsert(
        target,
        rows,
        targets.map((index) => columns[index]!),
      ),
    delete: (rows) => planDelete(target, rows),
  };
}

/** A column of a type that we cannot read is listed as BINARY, and refused by name when a query reads it. */
function fieldOf(column: ColumnInfo, newCollations: boolean): Field {
  return {
    name: column.name,
    type: isReadableType(column.type) ? dataTypeOf(column, newCollations) : BINARY,
    // A zero date reads as NULL.
    nullable: !hasFlag(column.type, Flag.notNull) || isTimeColumn(column),
    hidden: column.hidden,
    comment: column.comment || undefined,
  };
}

function uniqueKeys(table: TableInfo): ColumnInfo[][] {
  const indexed = table.indexes
    .filter(({ unique, isPublic, special }) => unique && isPublic && (!special || special === "global"))
    .map(({ parts }) => parts.map(({ offset }) => table.columns[offset]!))
    // An ENUM's error value reads as the empty string, which may be a member too.
    .filter((key) => key.every(({ type }) => type.tp !== Tp.enum));
  return table.handle === "integer" ? [handleColumns(table), ...indexed] : indexed;
}
