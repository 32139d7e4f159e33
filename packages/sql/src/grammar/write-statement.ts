/** INSERT, REPLACE, DELETE and UPDATE. Each function starts after the keyword that chose it. */
import type { Cursor } from "../cursor.ts";
import type { Assignment, CommonTable, Delete, Expression, Insert, TableName, Update } from "../tree/index.ts";
import { alias, columnList } from "./alias.ts";
import { expression } from "./expression.ts";
import { commonTables, seesBracketedQuery, withCommonTables } from "./query.ts";

export function insertion(cursor: Cursor, outerTables: readonly CommonTable[]): Omit<Insert, "span"> {
  cursor.refuse({ IGNORE: "INSERT IGNORE", "OVERWRITE DIRECTORY": "INSERT OVERWRITE DIRECTORY" });
  cursor.refuse({ "OVERWRITE LOCAL DIRECTORY": "INSERT OVERWRITE DIRECTORY" });
  if (cursor.accept("OVERWRITE")) return { ...newRows(cursor, "INSERT", outerTables), overwrite: true };
  cursor.expect("INTO");
  return newRows(cursor, "INSERT", outerTables);
}

export function replacement(cursor: Cursor, outerTables: readonly CommonTable[]): Omit<Insert, "span"> {
  cursor.refuse({ TABLE: "REPLACE TABLE" });
  cursor.expect("INTO");
  return { ...newRows(cursor, "REPLACE", outerTables), replace: true, deduplicate: true };
}

function newRows(cursor: Cursor, verb: string, outerTables: readonly CommonTable[]): Omit<Insert, "span"> {
  cursor.accept("TABLE");
  const name = cursor.name("the name of a table");
  cursor.refuse({ PARTITION: `${verb} with PARTITION`, "BY NAME": `${verb} BY NAME`, REPLACE: `${verb} with REPLACE` });
  const columns = seesBracketedQuery(cursor) ? undefined : columnList(cursor);
  const query = withCommonTables(cursor, [...outerTables, ...commonTables(cursor)]);
  cursor.refuse({ "ON DUPLICATE": "ON DUPLICATE KEY UPDATE" });
  return { kind: "insert", table: { kind: "table", name, span: name.span }, columns, query };
}

export function deletion(cursor: Cursor): Omit<Delete, "span"> {
  cursor.expect("FROM");
  const table = target(cursor, "DELETE");
  return { kind: "delete", table, where: condition(cursor, "DELETE") };
}

export function update(cursor: Cursor): Omit<Update, "span"> {
  const table = target(cursor, "UPDATE");
  cursor.refuse({ ",": "UPDATE of several tables", JOIN: "UPDATE with JOIN" });
  cursor.expect("SET");
  const assignments = cursor.list(assignment);
  cursor.refuse({ FROM: "UPDATE with FROM" });
  return { kind: "update", table, assignments, where: condition(cursor, "UPDATE") };
}

function assignment(cursor: Cursor): Assignment {
  const column = cursor.name("the name of a column");
  cursor.expect("=");
  cursor.refuse({ DEFAULT: "Assigning DEFAULT" });
  return { column, value: expression(cursor) };
}

function target(cursor: Cursor, verb: string): TableName {
  const name = cursor.name("the name of a table");
  cursor.refuse({ "PARTITION (": `${verb} with PARTITION` });
  return { kind: "table", name, alias: cursor.sees("SET") ? undefined : alias(cursor), span: name.span };
}

function condition(cursor: Cursor, verb: string): Expression | undefined {
  const where = cursor.accept("WHERE") ? expression(cursor) : undefined;
  cursor.refuse({ LIMIT: `${verb} with LIMIT`, "ORDER BY": `${verb} with ORDER BY`, USING: `${verb} with USING` });
  return where;
}
