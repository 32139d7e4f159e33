import type { Expression } from "../plan/expression.ts";
import type { Aggregate, LogicalPlan, Named, Scan, SortOrder } from "../plan/logical.ts";
import type { DataType } from "../types.ts";
import type { MysqlType } from "./catalog.ts";
import type { Writer } from "./write.ts";

export type Field = Readonly<{
  name: string;
  type: DataType;
  /** The type of the values that it is given, if it holds some that `type` does not. */
  writeType?: DataType;
  /** False promises that no row reads as NULL. */
  nullable: boolean;
  /** Out of reach of SQL, as a row id is. DELETE reads it to find the row again. */
  hidden?: boolean;
  /** Shown, but INSERT gives it no value, as with a row id. */
  readOnly?: boolean;
  /** MySQL text over the other fields. The table stores no value for it: the engine computes one. */
  generated?: string;
  mysqlType?: MysqlType;
  comment?: string;
}>;

/** Estimates, which may be old or missing. They choose plans and never decide an answer. */
export type TableStatistics = Readonly<{
  /** The planner calls it before it reads the rest, unless the plan leaves no choice. Filters read the `tested` fields. */
  load?: (tested: readonly number[]) => Promise<void>;
  rows?: number;
  field?: (field: number) => FieldStatistics | undefined;
}>;

export type FieldStatistics = Readonly<{
  distinct?: number;
  nulls?: number;
  /** The share of the rows that pass all the conditions, each of which reads only this field. Undefined if it cannot tell. */
  measure?: (conditions: readonly Expression[]) => number | undefined;
}>;

/** A table as of a statement's snapshot. Its methods only plan: I/O waits until their plans run. */
export interface Table {
  /** Catalog, database and table, or just the name of a temporary view. */
  readonly name: readonly string[];
  readonly fields: readonly Field[];
  /** Sets of field indexes in which no two rows are equal, NULLs aside. */
  readonly uniqueKeys: readonly (readonly number[])[];
  readonly statistics: TableStatistics;
  offer(offer: ScanOffer): ScanAnswer;
  /** What DEFAULT stands for, in the field's write type. It may differ from row to row, and throws if there is none. */
  defaultValue?(field: number): Expression;
  /** Absent if the table is read-only. Tables that have one writer can be changed in one transaction. */
  readonly writer?: Writer;
}

/**
 * The work that stands directly above a scan, in the order it applies. A connector takes what it can do with exactly
 * our meaning; one that takes nothing is still correct. Key ranges are the filters that it can turn into seeks.
 */
export type ScanOffer = Readonly<{
  scan: Scan;
  /** ANDed, over `scan.output`. */
  filters: readonly Expression[];
  /** The ids of the columns that are read above the filters. */
  needed: ReadonlySet<number>;
  /** The engine always finishes this step itself, so a connector does it split by split. */
  reduction?:
    | Readonly<{ kind: "aggregate"; keys: readonly Named[]; aggregates: readonly Aggregate[] }>
    | Readonly<{ kind: "top"; orders: readonly SortOrder[]; count: number }>
    | Readonly<{ kind: "limit"; count: number }>;
}>;

export type FilterVerdict =
  /** Precisely the rows that we would keep, NULLs and collation included. */
  | Readonly<{ kind: "exact" }>
  /** May keep more rows and never loses one. The engine checks again. */
  | Readonly<{ kind: "inexact" }>
  | Readonly<{ kind: "unsupported"; reason: string }>;

export type ScanAnswer = Readonly<{
  /**
   * A plan over `read` nodes. If it took an aggregate, it gives the attributes of the keys and of the aggregates, and
   * a group may come in any number of parts, or not at all when it has no rows. Otherwise it gives at least the
   * needed columns and those of the filters that are not exact.
   */
  plan: LogicalPlan;
  /** One for each filter. */
  verdicts: readonly FilterVerdict[];
  /** Whether it took the reduction, which it may only when every filter is exact. */
  reduced: boolean;
  /** About how many rows it goes through, if that is not the whole table. Few are not worth several threads. */
  scannedRows?: number;
}>;
