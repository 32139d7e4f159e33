import type { Alteration, DataType, TableDefinition } from "@tindra/core";
import type { Identifier, Name, Node } from "./expression.ts";
import type { Query } from "./query.ts";
import type { Write } from "./write.ts";

export type QueryStatement = Node<"query", { query: Query }>;

/** The statements that the planner turns into plans. */
export type Plannable = QueryStatement | Write;

export type Explain = Node<"explain", { statement: Plannable; extended: boolean }>;

export type CreateDatabase = Node<
  "create-database",
  { name: Name; ifNotExists: boolean; charset?: string; collation?: string }
>;

export type DropDatabase = Node<"drop-database", { name: Name; ifExists: boolean; cascade: boolean }>;

export type CreateTable = Node<"create-table", { name: Name; ifNotExists: boolean; definition: TableDefinition }>;

export type DropTable = Node<"drop-table", { name: Name; ifExists: boolean }>;

/** CREATE INDEX and DROP INDEX arrive as this too. */
export type AlterTable = Node<"alter-table", { name: Name; alterations: readonly Alteration[] }>;

export type TruncateTable = Node<"truncate-table", { name: Name; partitions: "all" | readonly string[] }>;

export type SetTiFlashReplica = Node<"set-tiflash-replica", { name: Name; count: number }>;

/** Spark's NOSCAN is an empty list of columns. */
export type AnalyzeTable = Node<"analyze-table", { name: Name; columns: "all" | readonly Identifier[] }>;

/** `CREATE TEMPORARY VIEW ... AS query`. */
export type CreateView = Node<
  "create-view",
  { name: Identifier; replace: boolean; columns?: readonly Identifier[]; query: Query }
>;

export type SourceColumn = Identifier & Readonly<{ type: DataType; nullable: boolean; comment?: string }>;

/** Its name keeps the case that it was written in. */
export type SourceOption = Identifier & Readonly<{ value: string }>;

/** `CREATE TEMPORARY VIEW ... USING format OPTIONS (...)`. */
export type CreateSourceView = Node<
  "create-source-view",
  {
    name: Identifier;
    replace: boolean;
    columns?: readonly SourceColumn[];
    format: Identifier;
    options: readonly SourceOption[];
  }
>;

/** `CREATE TABLE ... USING format OPTIONS (...)`. */
export type CreateSourceTable = Node<
  "create-source-table",
  { name: Name; ifNotExists: boolean; format: Identifier; options: readonly SourceOption[] }
>;

export type DropView = Node<"drop-view", { name: Name; ifExists: boolean }>;

/** A bare USE names `either` a catalog or a database. `SET CATALOG` arrives as a USE. */
export type Use = Node<"use", { name: Name; target: "catalog" | "database" | "either" }>;

/** In Spark's patterns, `*` matches any text and `|` separates alternatives. */
export type ShowDatabases = Node<"show-databases", { catalog?: Name; pattern?: string }>;

export type ShowTables = Node<"show-tables", { database?: Name; pattern?: string }>;

export type DescribeTable = Node<"describe-table", { name: Name }>;

export type DescribeQuery = Node<"describe-query", { query: Query }>;

/** `SET` lists the keys that are set, and `SET -v` (`verbose`) every key. */
export type ShowSettings = Node<"show-settings", { verbose: boolean }>;

/** Without a value it shows the key. */
export type SetSetting = Node<"set", { key: string; value?: string }>;

/** Without a zone it is `SET TIME ZONE LOCAL`. */
export type SetTimeZone = Node<"set-time-zone", { zone?: string }>;

/** Without a key it resets them all. */
export type Reset = Node<"reset", { key?: string }>;

export type Command =
  | CreateDatabase
  | DropDatabase
  | CreateTable
  | CreateSourceTable
  | DropTable
  | AlterTable
  | TruncateTable
  | SetTiFlashReplica
  | AnalyzeTable
  | CreateView
  | CreateSourceView
  | DropView
  | Use
  | ShowDatabases
  | ShowTables
  | DescribeTable
  | DescribeQuery
  | ShowSettings
  | SetSetting
  | SetTimeZone
  | Reset;

export type Statement = Plannable | Explain | Command;
