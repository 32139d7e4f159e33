/** What changes a table that exists. Each statement's function starts after the keywords that chose it. */
import { type Alteration, type ColumnPlace, type IndexDefinition, unsupported } from "@tindra/core";
import { type Cursor, type Refusals, spanOf } from "../cursor.ts";
import type { Name } from "../tree/index.ts";
import { columnDefinition, sizedColumn } from "./column-definition.ts";
import { indexParts, tableIndex } from "./index-definition.ts";
import { wholeNumber } from "./literal.ts";
import type { Unplaced } from "./statement.ts";
import { refuseDdl, unsupportedDdl } from "./through-tidb.ts";

/** After a comma, these begin a clause. Any other word goes on with Spark's list of columns. */
const CLAUSE_WORDS = ["ADD", "DROP", "ALTER", "CHANGE", "MODIFY", "RENAME", "ALGORITHM", "LOCK"];

const refusals = (verb: string, objects: readonly string[]): Refusals =>
  Object.fromEntries(objects.map((object) => [object, `ALTER TABLE ${verb} ${object}`]));

export function alter(cursor: Cursor): Unplaced {
  if (!cursor.accept("TABLE")) {
    throw cursor.peek().kind === "word" ? unsupportedDdl(cursor, `ALTER ${cursor.peek().key}`) : cursor.fail("TABLE");
  }
  const name = tableName(cursor);
  if (cursor.accept("TRUNCATE", "PARTITION")) {
    return { kind: "truncate-table", name, partitions: cursor.accept("ALL") ? "all" : cursor.list(partitionName) };
  }
  if (cursor.accept("SET", "TIFLASH")) {
    cursor.expect("REPLICA");
    const count = wholeNumber(cursor);
    refuseDdl(cursor, { "LOCATION LABELS": "LOCATION LABELS" });
    return { kind: "set-tiflash-replica", name, count };
  }
  const clauses = cursor.list(clause).flat();
  const indexes = clauses.flatMap((each) => (each.kind === "add-index" ? each.index : []));
  const alterations = clauses.map((each) =>
    each.kind === "add-column" ? { ...each, column: sizedColumn(each.column, indexes) } : each,
  );
  return { kind: "alter-table", name, alterations };
}

export function truncate(cursor: Cursor): Unplaced {
  cursor.accept("TABLE");
  const name = tableName(cursor);
  const partitions = cursor.accept("PARTITION") ? cursor.bracketedList(partitionName) : "all";
  return { kind: "truncate-table", name, partitions };
}

export function createIndex(cursor: Cursor, kind: "unique" | "plain"): Unplaced {
  const ifNotExists = cursor.accept("IF", "NOT", "EXISTS");
  const { name } = cursor.identifier("the name of the index");
  cursor.accept("USING", "BTREE");
  const table = indexedTable(cursor);
  const index = { kind, name, parts: indexParts(cursor) };
  return { kind: "alter-table", name: table, alterations: [{ kind: "add-index", index, ifNotExists }] };
}

export function dropIndex(cursor: Cursor): Unplaced {
  const alterations = [droppedIndex(cursor)];
  return { kind: "alter-table", name: indexedTable(cursor), alterations };
}

function tableName(cursor: Cursor): Name {
  return cursor.name("the name of a table");
}

function indexedTable(cursor: Cursor): Name {
  cursor.expect("ON");
  if (cursor.seesIdentifier(1)) cursor.accept("TABLE");
  return tableName(cursor);
}

function partitionName(cursor: Cursor): string {
  const { name } = cursor.identifier("the name of a partition");
  cursor.refuse({ "=": "Choosing a partition to truncate by a value" }, "Give the partition's name, or use DELETE.");
  return name;
}

function clause(cursor: Cursor): Alteration[] {
  if (cursor.accept("ADD")) return additions(cursor);
  if (cursor.accept("DROP")) return removals(cursor);
  if (cursor.peek().kind !== "word") cursor.fail("ADD or DROP");
  throw unsupportedDdl(cursor, `ALTER TABLE ${cursor.peek().key}`);
}

function additions(cursor: Cursor): Alteration[] {
  refuseDdl(cursor, refusals("ADD", ["PARTITION", "IF NOT EXISTS PARTITION", "LAST PARTITION", "PRIMARY KEY"]));
  const index = addedIndex(cursor);
  if (index) return [index];
  cursor.acceptOneOf("COLUMN", "COLUMNS");
  const ifNotExists = cursor.accept("IF", "NOT", "EXISTS");
  return columnsOfClause(cursor, () => addedColumn(cursor, ifNotExists));
}

function addedIndex(cursor: Cursor): Alteration | undefined {
  if (cursor.accept("INDEX", "IF", "NOT", "EXISTS") || cursor.accept("KEY", "IF", "NOT", "EXISTS")) {
    const { name } = cursor.identifier("the name of the index");
    return { kind: "add-index", index: { kind: "plain", name, parts: indexParts(cursor) }, ifNotExists: true };
  }
  const index = tableIndex(cursor);
  if (index?.kind === "primary") throw unsupportedDdl(cursor, "ALTER TABLE ADD PRIMARY KEY");
  return index && { kind: "add-index", index, ifNotExists: false };
}

function addedColumn(cursor: Cursor, ifNotExists: boolean): Alteration {
  const [span, keys] = [spanOf(cursor.peek()), [] as IndexDefinition[]];
  const column = columnDefinition(cursor, keys);
  if (keys.length > 0) throw unsupported("A key in ADD COLUMN", "Add the column, and then an index on it.", span);
  return { kind: "add-column", column, place: columnPlace(cursor), ifNotExists };
}

function columnPlace(cursor: Cursor): ColumnPlace | undefined {
  if (cursor.accept("FIRST")) return "first";
  return cursor.accept("AFTER") ? { after: cursor.identifier("the name of a column").name } : undefined;
}

function removals(cursor: Cursor): Alteration[] {
  const others = ["PARTITION", "IF EXISTS PARTITION", "PRIMARY KEY", "FOREIGN KEY", "CHECK", "CONSTRAINT"];
  refuseDdl(cursor, refusals("DROP", others));
  if (cursor.acceptOneOf("INDEX", "KEY")) return [droppedIndex(cursor)];
  cursor.acceptOneOf("COLUMN", "COLUMNS");
  const ifExists = cursor.accept("IF", "EXISTS");
  return columnsOfClause(cursor, () => {
    return { kind: "drop-column", name: cursor.identifier("the name of a column").name, ifExists };
  });
}

function droppedIndex(cursor: Cursor): Alteration {
  const ifExists = cursor.accept("IF", "EXISTS");
  return { kind: "drop-index", name: cursor.identifier("the name of an index").name, ifExists };
}

function columnsOfClause(cursor: Cursor, column: () => Alteration): Alteration[] {
  if (cursor.sees("(")) return cursor.bracketedList(column);
  const columns = [column()];
  while (!CLAUSE_WORDS.includes(cursor.peek(1).key) && cursor.accept(",")) columns.push(column());
  return columns;
}
