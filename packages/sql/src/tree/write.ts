/** Statements that change rows. */
import type { Expression, Identifier, Name, Node } from "./expression.ts";
import type { Query, TableName } from "./query.ts";

type Targeted<Kind extends string, Fields> = Node<Kind, { table: TableName } & Fields>;

export type Insert = Targeted<
  "insert",
  {
    columns?: readonly Identifier[];
    query: Query;
    /** All stored rows are deleted as well. */
    overwrite?: boolean;
    /** Stored rows that share a unique key with a new row are removed. */
    replace?: boolean;
    /** Of new rows that share a unique key, the last survives. */
    deduplicate?: boolean;
  }
>;

export type Delete = Targeted<"delete", { where?: Expression }>;

export type Assignment = Readonly<{ column: Name; value: Expression }>;

export type Update = Targeted<"update", { assignments: readonly Assignment[]; where?: Expression }>;

export type Write = Insert | Delete | Update;
