import {
  type Alteration,
  type ColumnDefault,
  type ColumnDefinition,
  type ColumnType,
  type IndexDefinition,
  internalError,
  type SchemaChange,
  type TableDefinition,
} from "@tindra/core";
import { renderPartitioning } from "./partitioning.ts";
import { quoteName, quoteNumber, quoteText } from "./quote.ts";
import { bracket, join, type Word } from "./words.ts";

/** The statement in TiDB's dialect. MySQL drops a database with its tables, so the caller must honour `cascade`. */
export function renderSchemaChange(change: SchemaChange): string {
  const database = quoteName(change.database);
  switch (change.kind) {
    case "create-database":
      return join("CREATE DATABASE", change.ifNotExists && "IF NOT EXISTS", database, ...renderCharset(change));
    case "drop-database":
      return join("DROP DATABASE", change.ifExists && "IF EXISTS", database);
    case "create-table":
      return join(
        "CREATE TABLE",
        change.ifNotExists && "IF NOT EXISTS",
        tableName(change),
        renderTable(change.definition),
      );
    case "drop-table":
      return join("DROP TABLE", change.ifExists && "IF EXISTS", tableName(change));
    case "alter-table":
      return `ALTER TABLE ${tableName(change)} ${change.alterations.map(renderAlteration).join(", ")}`;
    case "truncate-table":
      return change.partitions === "all"
        ? `TRUNCATE TABLE ${tableName(change)}`
        : `ALTER TABLE ${tableName(change)} TRUNCATE PARTITION ${change.partitions.map(quoteName).join(", ")}`;
    case "set-tiflash-replica":
      return `ALTER TABLE ${tableName(change)} SET TIFLASH REPLICA ${change.count}`;
    case "analyze-table": {
      // Left to itself, TiDB analyzes only the columns that its own queries have filtered by.
      const columns = change.columns === "all" ? "ALL COLUMNS" : `COLUMNS ${change.columns.map(quoteName).join(", ")}`;
      return `ANALYZE TABLE ${tableName(change)} ${columns}`;
    }
  }
}

function tableName({ database, table }: Readonly<{ database: string; table: string }>): string {
  return `${quoteName(database)}.${quoteName(table)}`;
}

function renderTable(table: TableDefinition): string {
  const elements = [...table.columns.map(renderColumn), ...table.indexes.map((index) => renderIndex(index))];
  return join(
    bracket(elements),
    ...renderCharset(table),
    renderComment(table),
    table.firstId !== undefined && `AUTO_INCREMENT = ${quoteNumber(table.firstId)}`,
    table.shardRowIdBits !== undefined && `SHARD_ROW_ID_BITS = ${table.shardRowIdBits}`,
    table.partitioning && renderPartitioning(table.partitioning),
  );
}

function renderAlteration(alteration: Alteration): string {
  switch (alteration.kind) {
    case "add-column": {
      const { column, place, ifNotExists } = alteration;
      const where = place && (place === "first" ? "FIRST" : `AFTER ${quoteName(place.after)}`);
      return join("ADD COLUMN", ifNotExists && "IF NOT EXISTS", renderColumn(column), where);
    }
    case "drop-column":
      return join("DROP COLUMN", alteration.ifExists && "IF EXISTS", quoteName(alteration.name));
    case "add-index":
      return `ADD ${renderIndex(alteration.index, alteration.ifNotExists && "IF NOT EXISTS")}`;
    case "drop-index":
      return join("DROP INDEX", alteration.ifExists && "IF EXISTS", quoteName(alteration.name));
  }
}

function renderColumn(column: ColumnDefinition): string {
  return join(
    quoteName(column.name),
    renderType(column.type),
    column.notNull && "NOT NULL",
    column.default && `DEFAULT ${renderDefault(column.default)}`,
    column.onUpdate !== undefined && `ON UPDATE ${renderNow(column.onUpdate)}`,
    column.autoIncrement && "AUTO_INCREMENT",
    column.autoRandom && `AUTO_RANDOM${column.autoRandom.length > 0 ? bracket(column.autoRandom.map(String)) : ""}`,
    renderComment(column),
  );
}

function renderType(type: ColumnType): string {
  if (!/^[a-z][a-z0-9]*$/.test(type.name)) throw internalError(`${type.name} is not the name of a column type.`);
  const parameters = type.members?.map(quoteText) ?? type.sizes.map(String);
  const name = parameters.length > 0 ? type.name + bracket(parameters) : type.name;
  return join(name, type.unsigned && "UNSIGNED", ...renderCharset(type));
}

function renderDefault(value: ColumnDefault): string {
  if (value.kind === "null") return "NULL";
  if (value.kind === "current_timestamp") return renderNow(value.precision);
  if (value.kind === "bits") return `b${quoteText(value.text)}`;
  return value.kind === "number" ? quoteNumber(value.text) : quoteText(value.text);
}

function renderNow(precision: number): string {
  return `CURRENT_TIMESTAMP${precision ? `(${precision})` : ""}`;
}

const INDEX_KEYWORDS = { primary: "PRIMARY KEY", unique: "UNIQUE KEY", plain: "KEY" };

function renderIndex({ kind, name, parts, clustered }: IndexDefinition, condition?: Word): string {
  return join(
    INDEX_KEYWORDS[kind],
    condition,
    name !== undefined && kind !== "primary" && quoteName(name),
    bracket(
      parts.map(
        ({ column, prefixLength }) => quoteName(column) + (prefixLength === undefined ? "" : `(${prefixLength})`),
      ),
    ),
    clustered !== undefined && (clustered ? "CLUSTERED" : "NONCLUSTERED"),
  );
}

function renderCharset({ charset, collation }: Readonly<{ charset?: string; collation?: string }>): Word[] {
  return [charset && `CHARACTER SET ${quoteText(charset)}`, collation && `COLLATE ${quoteText(collation)}`];
}

function renderComment({ comment }: Readonly<{ comment?: string }>): Word {
  return comment && `COMMENT ${quoteText(comment)}`;
}
