/** The planner finds the rows that a statement changes, and their table says how they are written. */
import type { LogicalPlan } from "../plan/logical.ts";
import type { Table } from "./table.ts";

/** Column i of `rows` is for `table.fields[targets[i]]`. Other fields take their defaults. */
export type Insertion = Readonly<{
  kind: "insert";
  table: Table;
  rows: LogicalPlan;
  targets: readonly number[];
  /** Stored rows that share a unique key with a new row are removed, rather than failing the write. */
  replace?: boolean;
  /** A new row is dropped if a later one shares a unique key with it, rather than failing the write. */
  deduplicate?: boolean;
}>;

/** `rows` has every field in order, hidden ones included. */
export type Deletion = Readonly<{ kind: "delete"; table: Table; rows: LogicalPlan }>;

/** `rows` has every field as it is stored, hidden ones included, and then a new value for each of `targets`. */
export type Update = Readonly<{ kind: "update"; table: Table; rows: LogicalPlan; targets: readonly number[] }>;

/** One write deletes or updates a stored row at most once. */
export type RowChange = Insertion | Deletion | Update;

export interface Writer {
  /** One transaction. Unique keys are checked on the state that all the changes leave, so their order has no meaning. */
  write(changes: readonly RowChange[]): Write;
}

/** The engine runs `plan`, then calls `commit`. If either fails it calls `abort`, once no worker is still at work. */
export interface Write {
  readonly plan: LogicalPlan;
  /** Gives, for each change, how many of its rows were inserted, deleted or updated. */
  commit(): Promise<readonly number[]>;
  abort(): Promise<void>;
}
