/** The body of TiDB's CREATE TABLE. Whatever `TableDefinition` cannot carry is refused, never dropped. */
import {
  type ColumnDefault,
  type ColumnDefinition,
  didYouMean,
  type IndexDefinition,
  type TableDefinition,
  TindraError,
  unsupported,
} from "@tindra/core";
import { type Cursor, type Refusals, spanOf } from "../cursor.ts";
import type { Identifier } from "../tree/expression.ts";
import { characterOptions, columnType, withLength } from "./column-type.ts";
import { string, wholeNumber } from "./literal.ts";

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

const CONSTRAINTS: Refusals = { "FOREIGN KEY": "FOREIGN KEY", "CHECK (": "CHECK" };

const OTHER_INDEXES: Refusals = Object.fromEntries(
  ["FULLTEXT", "SPATIAL", "VECTOR"].flatMap((kind) =>
    ["KEY", "INDEX", "("].map((next) => [`${kind} ${next}`, `A ${kind} index`]),
  ),
);

const COLUMN_OPTIONS: Refusals = {
  ...CONSTRAINTS,
  AS: "A generated column",
  AUTO_RANDOM: "AUTO_RANDOM",
  BINARY: "The column option BINARY",
  CONSTRAINT: "CONSTRAINT on a column",
  GENERATED: "A generated column",
  "ON UPDATE": "ON UPDATE",
  REFERENCES: "REFERENCES",
  ZEROFILL: "ZEROFILL",
};

const FROM_QUERY: Refusals = {
  AS: "CREATE TABLE AS SELECT",
  SELECT: "CREATE TABLE AS SELECT",
  LIKE: "CREATE TABLE LIKE",
  USING: "CREATE TABLE with both columns and USING",
};

export function tableDefinition(cursor: Cursor): TableDefinition {
  cursor.refuse(FROM_QUERY);
  const columns = new Map<string, ColumnDefinition>();
  const indexes: IndexDefinition[] = [];
  const keyColumns: Identifier[] = [];
  cursor.bracketedList(() => {
    const index = tableIndex(cursor, keyColumns);
    if (index) return indexes.push(index);
    const span = spanOf(cursor.peek());
    const defined = column(cursor, indexes);
    if (!columns.has(defined.name.toLowerCase())) return columns.set(defined.name.toLowerCase(), defined);
    throw new TindraError("COLUMN_ALREADY_EXISTS", `There are two columns named \`${defined.name}\`.`, { span });
  });
  checkKeyColumns(keyColumns, columns);
  const wholeParts = indexes.flatMap(({ parts }) => parts).filter((part) => part.prefixLength === undefined);
  const keyed = new Set(wholeParts.map((part) => part.column.toLowerCase()));
  const sized = [...columns].map(([name, each]) => {
    const needed = keyed.has(name) || (each.default !== undefined && each.default.kind !== "null");
    return { ...each, type: withLength(each.type, { needed }) };
  });
  return { columns: sized, indexes, ...tableOptions(cursor) };
}

function checkKeyColumns(keyColumns: readonly Identifier[], columns: ReadonlyMap<string, ColumnDefinition>): void {
  const unknown = keyColumns.find(({ name }) => !columns.has(name.toLowerCase()));
  if (!unknown) return;
  const names = [...columns.values()].map(({ name }) => name);
  const detail = `A key names the column \`${unknown.name}\`, which the table does not have.${didYouMean(unknown.name, names)}`;
  throw new TindraError("INVALID_SCHEMA_DEFINITION", detail, { span: unknown.span });
}

/** Adds the keys that are declared on the column to `indexes`. */
function column(cursor: Cursor, indexes: IndexDefinition[]): ColumnDefinition {
  const { name } = cursor.identifier("the name of a column");
  const result: Mutable<ColumnDefinition> = { name, type: columnType(cursor), notNull: false, autoIncrement: false };
  const parts = [{ column: name }];
  for (;;) {
    result.type = { ...result.type, ...characterOptions(cursor) };
    cursor.refuse(COLUMN_OPTIONS);
    if (cursor.accept("NOT")) {
      cursor.expect("NULL");
      result.notNull = true;
    } else if (cursor.accept("NULL")) result.notNull = false;
    else if (cursor.accept("DEFAULT")) result.default = columnDefault(cursor);
    else if (cursor.accept("AUTO_INCREMENT")) result.autoIncrement = true;
    else if (cursor.accept("COMMENT")) result.comment = string(cursor);
    else if (cursor.accept("UNIQUE", "KEY") || cursor.accept("UNIQUE")) indexes.push({ kind: "unique", parts });
    else if (cursor.accept("PRIMARY") || cursor.sees("KEY")) {
      cursor.expect("KEY");
      indexes.push({ kind: "primary", parts, ...clustering(cursor) });
    } else return result;
  }
}

function columnDefault(cursor: Cursor): ColumnDefault {
  if (cursor.accept("NULL")) return { kind: "null" };
  if (cursor.peek().kind === "string") return { kind: "string", text: string(cursor) };
  if (cursor.peek().key === "B" && /^'[01]+'$/.test(cursor.peek(1).text)) {
    cursor.next();
    return { kind: "bits", text: string(cursor) };
  }
  const truth = cursor.choose({ TRUE: "1", FALSE: "0" });
  if (truth) return { kind: "number", text: truth };
  if (cursor.acceptOneOf("CURRENT_TIMESTAMP", "NOW", "LOCALTIME", "LOCALTIMESTAMP")) {
    const precision = cursor.sees("(") ? cursor.bracketed(() => (cursor.sees(")") ? 0 : wholeNumber(cursor))) : 0;
    return { kind: "current_timestamp", precision };
  }
  const sign = cursor.acceptOneOf("-", "+") === "-" ? "-" : "";
  const token = cursor.peek();
  if (token.kind === "number" && /[\d.]$/.test(token.text)) return { kind: "number", text: sign + cursor.next().text };
  throw unsupported(
    "An expression as DEFAULT",
    "Use a number, a string, bits such as b'101', NULL or CURRENT_TIMESTAMP.",
    spanOf(token),
  );
}

/** Adds the columns that the index names to `keyColumns`. */
function tableIndex(cursor: Cursor, keyColumns: Identifier[]): IndexDefinition | undefined {
  const constrained = cursor.accept("CONSTRAINT");
  const isNamed = constrained && !["PRIMARY", "UNIQUE", "FOREIGN", "CHECK"].includes(cursor.peek().key);
  const constraintName = isNamed ? cursor.identifier().name : undefined;
  cursor.refuse({ ...CONSTRAINTS, ...OTHER_INDEXES });
  if (cursor.accept("PRIMARY")) {
    cursor.expect("KEY");
    return { kind: "primary", parts: indexParts(cursor, keyColumns), ...clustering(cursor) };
  }
  const unique = cursor.accept("UNIQUE");
  if (constrained && !unique) cursor.fail("PRIMARY KEY or UNIQUE");
  if (!unique && !seesPlainIndex(cursor)) return undefined;
  cursor.acceptOneOf("KEY", "INDEX");
  const name = cursor.sees("(") || cursor.sees("USING") ? constraintName : cursor.identifier().name;
  return {
    kind: unique ? "unique" : "plain",
    ...(name !== undefined && { name }),
    parts: indexParts(cursor, keyColumns),
  };
}

/** Spark's users name columns `key`: `key INT` and `key VARCHAR(9)` are columns, and `KEY name (a)` is an index. */
function seesPlainIndex(cursor: Cursor): boolean {
  if (!cursor.sees("KEY") && !cursor.sees("INDEX")) return false;
  const [second, third] = [cursor.peek(1).key, cursor.peek(2).key];
  return (
    second === "(" ||
    second === "USING" ||
    third === "USING" ||
    (third === "(" && (cursor.seesIdentifier(3) || cursor.peek(3).key === "("))
  );
}

function indexParts(cursor: Cursor, keyColumns: Identifier[]): IndexDefinition["parts"] {
  cursor.accept("USING", "BTREE");
  const parts = cursor.bracketedList(() => {
    cursor.refuse({ "(": "An index on an expression" });
    const identifier = cursor.identifier("the name of a column");
    keyColumns.push(identifier);
    const prefix = cursor.sees("(") && { prefixLength: cursor.bracketed(wholeNumber) };
    // TiDB accepts a direction and ignores it.
    cursor.acceptOneOf("ASC", "DESC");
    return { column: identifier.name, ...prefix };
  });
  cursor.accept("USING", "BTREE");
  const options = ["COMMENT", "INVISIBLE", "GLOBAL", "WHERE", "USING"];
  cursor.refuse(Object.fromEntries(options.map((word) => [word, `The index option ${word}`])));
  return parts;
}

function clustering(cursor: Cursor): Pick<IndexDefinition, "clustered"> {
  const clustered = cursor.choose({ CLUSTERED: true, NONCLUSTERED: false });
  return clustered === undefined ? {} : { clustered };
}

function tableOptions(cursor: Cursor): Pick<TableDefinition, "charset" | "collation" | "comment"> {
  let options = {};
  for (;;) {
    options = { ...options, ...characterOptions(cursor) };
    cursor.refuse({ ...FROM_QUERY, "PARTITION BY": "PARTITION BY", "PARTITIONED BY": "PARTITIONED BY" });
    if (cursor.accept("COMMENT", "=") || cursor.accept("COMMENT")) options = { ...options, comment: string(cursor) };
    // TiDB has one engine and ignores the name, which every dump carries.
    else if (cursor.accept("ENGINE", "=") || cursor.accept("ENGINE")) cursor.identifier();
    else if (!cursor.accept(",")) break;
  }
  const token = cursor.peek();
  if (token.kind !== "word") return options;
  throw unsupported(`The table option ${token.key}`, "Create this table with a MySQL client.", spanOf(token));
}
