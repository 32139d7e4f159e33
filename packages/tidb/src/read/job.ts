/** What the two halves of a read send each other. */
import type { Batch, Column } from "@tindra/core";
import type { TypedColumn } from "@tindra/tidb-codec";
import type { CoprocessorRead, KeyRange, Region, Snapshot, SnapshotSpec } from "@tindra/tikv";
import type { HandleShape } from "./handles.ts";

export type ReadSpec = Readonly<{ snapshot: SnapshotSpec; columns: readonly TypedColumn[] }>;

/** A request, but for its ranges. */
export type Request = Omit<CoprocessorRead, "ranges">;

/** Runs a plan in the store. Each attempt takes over the ranges that TiFlash failed to give in the one before. */
export type PushedSplit = Readonly<{
  kind: "pushed";
  ranges: readonly KeyRange[];
  attempts: readonly (Request & Readonly<{ columns: readonly TypedColumn[] }>)[];
}>;

/** Scans an index for handles, and fetches their rows. */
export type LookupSplit = Readonly<{ kind: "lookup"; ranges: readonly KeyRange[]; lookup: Lookup }>;

export type Lookup = Readonly<{
  entries: Request;
  rows: Request;
  handle: HandleShape;
  batchRows: number;
  concurrency: number;
  /** For errors. */
  names: Readonly<{ table: string; index: string }>;
}>;

/** Splits that one task reads in order, until they have given `enough` rows. */
export type SeriesSplit = Readonly<{ kind: "series"; splits: readonly StoreSplit[]; enough: number }>;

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

export type StoreSplit = PushedSplit | LookupSplit | SeriesSplit | FillSplit;

export type ReadSplit = StoreSplit | CachedSplit;

/** Columns in shared memory, in the order of the spec. */
type Filled = Readonly<{ columns: readonly (Column | undefined)[]; hasZeroDates: boolean }>;

export type CacheReport =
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

export type ReadReport =
  | CacheReport
  | Readonly<{ kind: "zero-dates" }>
  | Readonly<{ kind: "chblock-refused" }>
  | Readonly<{ kind: "fell-back"; detail: string }>;

/** What reading a split takes. */
export type Reader = Readonly<{
  snapshot: Snapshot;
  columns: readonly TypedColumn[];
  report: (report: ReadReport) => void;
}>;

/** The batch is lent, and may have no rows. */
export type Rows = Readonly<{ batch: Batch; hasZeroDates: boolean }>;
