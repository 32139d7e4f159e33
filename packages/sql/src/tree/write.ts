/** Statements that change rows. Where a value is assigned, a bare DEFAULT arrives as a column of that name. */
import type { Expression, Identifier, Name, Node } from "./expression.ts";
import type { CommonTable, Query, Relation, TableName } from "./query.ts";

/** The tables of a leading WITH are seen by every part of the statement but `table`. */
type Targeted<Kind extends string, Fields> = Node<Kind, { table: TableName; with?: readonly CommonTable[] } & Fields>;

/** Without a value it is one of TiDB's partitions or one of Spark's partition columns. Only the table can tell. */
export type PartitionItem = Identifier & Readonly<{ value?: Expression }>;

export type Insert = Targeted<
  "insert",
  {
    partition?: readonly PartitionItem[];
    columns?: readonly Identifier[];
    /** The query's columns go to those of the same names, and the rest take their defaults. */
    byName?: boolean;
    query: Query;
    /** Stored rows are deleted as well: those that `partition` and `where` choose, or else all. */
    overwrite?: Readonly<{ where?: Expression }>;
    /** Stored rows that share a unique key with a new row are removed. */
    replace?: boolean;
    /** Of new rows that share a unique key, the last survives. */
    deduplicate?: boolean;
  }
>;

export type Delete = Targeted<"delete", { where?: Expression }>;

export type Assignment = Readonly<{ column: Name; value: Expression }>;

export type Update = Targeted<"update", { assignments: readonly Assignment[]; where?: Expression }>;

/** `"*"` gives each column the source's value of that name. */
export type MergeClause = Node<
  "merge-clause",
  { when: "matched" | "not matched" | "not matched by source"; condition?: Expression } & (
    { action: "delete" } | { action: "update" | "insert"; assignments: readonly Assignment[] | "*" }
  )
>;

export type Merge = Targeted<"merge", { source: Relation; on: Expression; clauses: readonly MergeClause[] }>;

/** Inserts that commit together or not at all. No SQL text makes one. */
export type InsertAll = Node<"insert-all", { inserts: readonly Insert[] }>;

export type Write = Insert | Delete | Update | Merge | InsertAll;
