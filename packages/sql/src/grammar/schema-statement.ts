/** CREATE, DROP and ANALYZE. Each function starts after the keywords that chose it. */
import { isInteger, TindraError } from "@tindra/core";
import { type Cursor, type Refusals } from "../cursor.ts";
import { unquote } from "../lexer.ts";
import type { AnalyzeTable, CreateSourceTable, Identifier, Name, SourceColumn, SourceOption } from "../tree/index.ts";
import { columnList } from "./alias.ts";
import { createIndex, dropIndex } from "./alter-table.ts";
import { characterOptions } from "./column-type.ts";
import { dataType } from "./data-type.ts";
import { parameter, seesParameter, string } from "./literal.ts";
import { query } from "./query.ts";
import type { Unplaced } from "./statement.ts";
import { seesQuery, tableDefinition } from "./table-definition.ts";
import { refuseDdl } from "./through-tidb.ts";

function otherObjects(verb: string): Refusals {
  const objects = [
    "FULLTEXT",
    "SPATIAL",
    "VECTOR",
    "FUNCTION",
    "PROCEDURE",
    "SEQUENCE",
    "USER",
    "ROLE",
    "EXTERNAL",
    "GLOBAL",
  ];
  return Object.fromEntries(objects.map((object) => [object, `${verb} ${object}`]));
}

export function create(cursor: Cursor): Unplaced {
  if (cursor.accept("INDEX")) return createIndex(cursor, "plain");
  if (cursor.accept("UNIQUE", "INDEX")) return createIndex(cursor, "unique");
  const replace = cursor.accept("OR", "REPLACE");
  const temporary = cursor.acceptOneOf("TEMPORARY", "TEMP");
  refuseDdl(cursor, otherObjects("CREATE"));
  if (!temporary) cursor.refuse({ VIEW: "A view that is not TEMPORARY" });
  if (temporary || replace) {
    cursor.refuse({ TABLE: temporary ? "CREATE TEMPORARY TABLE" : "CREATE OR REPLACE TABLE" });
    cursor.expect("VIEW");
    return createView(cursor, replace);
  }
  const object = cursor.expectOneOf("TABLE", "DATABASE", "SCHEMA", "NAMESPACE");
  const ifNotExists = cursor.accept("IF", "NOT", "EXISTS");
  const name = cursor.name();
  if (object === "TABLE" && cursor.accept("USING"))
    return { kind: "create-source-table", name, ifNotExists, ...source(cursor) };
  if (object === "TABLE") return createTable(cursor, name, ifNotExists);
  const options = characterOptions(cursor);
  cursor.refuse({ COMMENT: "COMMENT on a database", LOCATION: "LOCATION", WITH: "WITH DBPROPERTIES" });
  return { kind: "create-database", name, ifNotExists, ...options };
}

function createTable(cursor: Cursor, name: Name, ifNotExists: boolean): Unplaced {
  const definition = tableDefinition(cursor);
  if (seesQuery(cursor)) cursor.refuse({ [cursor.peek().key]: "CREATE TABLE AS SELECT" });
  return { kind: "create-table", name, ifNotExists, definition };
}

export function drop(cursor: Cursor): Unplaced {
  if (cursor.accept("INDEX")) return dropIndex(cursor);
  refuseDdl(cursor, otherObjects("DROP"));
  const object = cursor.expectOneOf("TABLE", "VIEW", "DATABASE", "SCHEMA", "NAMESPACE");
  const ifExists = cursor.accept("IF", "EXISTS");
  const name = cursor.name();
  cursor.refuse({ ",": "Dropping several objects in one statement" });
  if (object === "VIEW") return { kind: "drop-view", name, ifExists };
  if (object === "TABLE") return { kind: "drop-table", name, ifExists };
  return { kind: "drop-database", name, ifExists, cascade: cursor.acceptOneOf("CASCADE", "RESTRICT") === "CASCADE" };
}

export function analyze(cursor: Cursor): Unplaced {
  cursor.refuse({ TABLES: "ANALYZE TABLES", INCREMENTAL: "ANALYZE INCREMENTAL" });
  cursor.expect("TABLE");
  const name = cursor.name("the name of a table");
  cursor.refuse({ ",": "Analyzing several tables in one statement", PARTITION: "ANALYZE with PARTITION" });
  const columns = analyzedColumns(cursor);
  cursor.refuse({ INDEX: "ANALYZE with INDEX", PREDICATE: "PREDICATE COLUMNS", WITH: "ANALYZE with options" });
  return { kind: "analyze-table", name, columns };
}

/** Spark names the columns after COMPUTE STATISTICS FOR, and TiDB right after the table. */
function analyzedColumns(cursor: Cursor): AnalyzeTable["columns"] {
  if (cursor.accept("COMPUTE")) {
    cursor.expect("STATISTICS");
    if (cursor.accept("NOSCAN")) return [];
    if (!cursor.accept("FOR")) return "all";
  } else if (!cursor.sees("ALL") && !cursor.sees("COLUMNS")) return "all";
  const isAll = cursor.accept("ALL");
  cursor.expect("COLUMNS");
  return isAll ? "all" : cursor.list(() => cursor.identifier("the name of a column"));
}

function createView(cursor: Cursor, replace: boolean): Unplaced {
  cursor.refuse({ "IF NOT EXISTS": "IF NOT EXISTS for a temporary view" });
  const name = viewName(cursor);
  const overSource = (cursor.sees("(") ? cursor.peekPastBrackets(0) : cursor.peek()).key === "USING";
  const typed = cursor.sees("(") && cursor.seesIdentifier(2);
  if (overSource || typed) {
    const columns = cursor.sees("(") ? cursor.bracketedList(sourceColumn) : undefined;
    cursor.expect("USING");
    return { kind: "create-source-view", name, replace, columns, ...source(cursor) };
  }
  const columns = columnList(cursor);
  cursor.expectOneOf("AS", "USING");
  return { kind: "create-view", name, replace, columns, query: query(cursor) };
}

function viewName(cursor: Cursor): Identifier {
  const { parts, span } = cursor.name("the name of the view");
  if (parts.length === 1) return { name: parts[0]!, span };
  const detail = "A temporary view belongs to no database. Give it a name of one part.";
  throw new TindraError("TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS", detail, { span });
}

function source(cursor: Cursor): Pick<CreateSourceTable, "format" | "options"> {
  const format = cursor.identifier("a format such as csv or tidb");
  const options = cursor.accept("OPTIONS") ? cursor.bracketedList(sourceOption) : [];
  cursor.refuse({ AS: "USING with AS SELECT", LOCATION: "LOCATION", "PARTITIONED BY": "PARTITIONED BY" });
  return { format, options };
}

function sourceColumn(cursor: Cursor): SourceColumn {
  const name = cursor.identifier("the name of a column");
  const type = dataType(cursor);
  const nullable = !cursor.accept("NOT", "NULL");
  return { ...name, type, nullable, comment: cursor.accept("COMMENT") ? string(cursor) : undefined };
}

function sourceOption(cursor: Cursor): SourceOption {
  const first = cursor.peek();
  const name = first.kind === "string" ? unquote(cursor.next()) : cursor.name("an option").parts.join(".");
  const span = cursor.spanFrom(first);
  cursor.accept("=");
  return { name, span, value: optionValue(cursor) };
}

function optionValue(cursor: Cursor): string {
  if (cursor.peek().kind === "number") return cursor.next().text;
  if (!seesParameter(cursor)) return cursor.acceptOneOf("TRUE", "FALSE")?.toLowerCase() ?? string(cursor);
  const { literal, span } = parameter(cursor);
  if (literal.type.kind === "string" || literal.type.kind === "boolean" || isInteger(literal.type)) {
    if (literal.value !== null) return String(literal.value);
  }
  throw new TindraError("PARSE_SYNTAX_ERROR", "An option is a string, a whole number or a boolean.", { span });
}
