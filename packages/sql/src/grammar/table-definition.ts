/** The body of TiDB's CREATE TABLE. Whatever `TableDefinition` cannot carry is refused, never dropped. */
import { type ColumnDefinition, didYouMean, type IndexDefinition } from "@tindra/core";
import { type TableDefinition, TindraError } from "@tindra/core";
import { type Cursor, spanOf } from "../cursor.ts";
import type { Identifier } from "../tree/expression.ts";
import { columnDefinition, sizedColumn } from "./column-definition.ts";
import { characterOptions } from "./column-type.ts";
import { tableIndex } from "./index-definition.ts";
import { string, wholeNumber } from "./literal.ts";
import { partitioning } from "./partitioning.ts";
import { seesBracketedQuery } from "./query.ts";
import { refuseDdl, unsupportedDdl } from "./through-tidb.ts";

type TableOptions = Omit<TableDefinition, "columns" | "indexes" | "partitioning">;

export function seesQuery(cursor: Cursor): boolean {
  return ["AS", "SELECT", "WITH"].some((key) => cursor.sees(key)) || seesBracketedQuery(cursor);
}

/** It stops before a query. If one follows, there may be no columns, and keys may name the query's. */
export function tableDefinition(cursor: Cursor): TableDefinition {
  refuseDdl(cursor, { LIKE: "CREATE TABLE LIKE", "( LIKE": "CREATE TABLE LIKE" });
  const columns = new Map<string, ColumnDefinition>();
  const indexes: IndexDefinition[] = [];
  const keyColumns: Identifier[] = [];
  const element = (): unknown => {
    const index = tableIndex(cursor, keyColumns);
    if (index) return indexes.push(index);
    const span = spanOf(cursor.peek());
    const defined = columnDefinition(cursor, indexes);
    if (!columns.has(defined.name.toLowerCase())) return columns.set(defined.name.toLowerCase(), defined);
    throw new TindraError("COLUMN_ALREADY_EXISTS", `There are two columns named \`${defined.name}\`.`, { span });
  };
  const hasList = cursor.sees("(") && !seesBracketedQuery(cursor);
  if (hasList) cursor.bracketedList(element);
  const options = tableOptions(cursor);
  const partitioned = cursor.accept("PARTITION", "BY") && { partitioning: partitioning(cursor) };
  if (!seesQuery(cursor)) {
    if (!hasList) cursor.fail("'(' or AS");
    checkKeyColumns(keyColumns, columns);
  }
  const sized = [...columns.values()].map((column) => sizedColumn(column, indexes));
  return { columns: sized, indexes, ...options, ...partitioned };
}

function checkKeyColumns(keyColumns: readonly Identifier[], columns: ReadonlyMap<string, ColumnDefinition>): void {
  const unknown = keyColumns.find(({ name }) => !columns.has(name.toLowerCase()));
  if (!unknown) return;
  const names = [...columns.values()].map(({ name }) => name);
  const detail = `A key names the column \`${unknown.name}\`, which the table does not have.${didYouMean(unknown.name, names)}`;
  throw new TindraError("INVALID_SCHEMA_DEFINITION", detail, { span: unknown.span });
}

function tableOptions(cursor: Cursor): TableOptions {
  const accept = (key: string): boolean => cursor.accept(key, "=") || cursor.accept(key);
  let options: TableOptions = {};
  for (;;) {
    options = { ...options, ...characterOptions(cursor) };
    cursor.refuse({ USING: "CREATE TABLE with both columns and USING" });
    cursor.refuse({ "PARTITIONED BY": "PARTITIONED BY" }, "Use TiDB's PARTITION BY RANGE, LIST, HASH or KEY.");
    if (accept("COMMENT")) options = { ...options, comment: string(cursor) };
    else if (accept("AUTO_INCREMENT")) options = { ...options, firstId: digits(cursor) };
    else if (accept("SHARD_ROW_ID_BITS")) options = { ...options, shardRowIdBits: wholeNumber(cursor) };
    // TiDB has one engine and ignores the name, which every dump carries.
    else if (accept("ENGINE")) cursor.identifier();
    else if (!cursor.accept(",")) break;
  }
  if (cursor.peek().kind !== "word" || cursor.sees("PARTITION", "BY") || seesQuery(cursor)) return options;
  throw unsupportedDdl(cursor, `The table option ${cursor.peek().key}`);
}

function digits(cursor: Cursor): string {
  return /^\d{1,20}$/.test(cursor.peek().text) ? cursor.next().text : cursor.fail("a whole number");
}
