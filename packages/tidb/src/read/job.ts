/** What the two halves of a read send each other. */
import type { Batch, Column } from "@tindra/core";
import type { TypedColumn } from "@tindra/tidb-codec";
import type { KeyRange, Region } from "@tindra/tikv";

export type ReadSpec = Readonly<{ pd: readonly string[]; timestamp: bigint; columns: readonly TypedColumn[] }>;

/** Runs a plan in the store. */
export type PushedSplit = Readonly<{ kind: "pushed"; plan: Uint8Array; ranges: readonly KeyRange[]; paged: boolean }>;

/** Some rows of a cached region. Its splits share one `batch`, which is cloned once and holds only views. */
export type CachedSplit = Readonly<{ kind: "cached"; batch: Batch; from: number; to: number }>;

/** Reads a span of keys, and reports its columns for the cache. */
export type FillSplit = Readonly<{
  kind: "fill";
  physicalId: number;
  span: KeyRange;
  /** Gives the columns that are not `held`. */
  plan: Uint8Array;
  /** Gives every column, for the rows that may pass the query's filters. */
  filteredPlan: Uint8Array;
  /** What the cache already has of exactly this span. */
  held?: Readonly<{ entryId: number; rows: number; columns: readonly (Column | undefined)[] }>;
}>;

export type ReadSplit = PushedSplit | CachedSplit | FillSplit;

/** Columns in shared memory, in the order of the spec. */
type Filled = Readonly<{ columns: readonly (Column | undefined)[]; hasZeroDates: boolean }>;

export type ReadReport =
  | Readonly<{ kind: "zero-dates" }>
  | (Filled & Readonly<{ kind: "columns"; entryId: number }>)
  | (Filled &
      Readonly<{
        kind: "region";
        physicalId: number;
        region: Region;
        span: KeyRange;
        dataVersion: bigint;
        rows: number;
      }>);
