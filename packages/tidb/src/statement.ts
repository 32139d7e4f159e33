import type { StatementContext } from "@tindra/core";
import type { Partition } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";
import type { CachedRegion, ColumnCache } from "./cache/column-cache.ts";
import type { Schema, Schemas, StoredTable } from "./schema/schema.ts";
import type { StatisticsCache } from "./statistics/cache.ts";

/** The name under which the workers know this package's other half. */
export const CONNECTOR = "tidb";

/** What outlives a statement. */
export type Shared = Readonly<{
  schemas: Schemas;
  statistics: StatisticsCache;
  cache: ColumnCache;
}>;

/** What the reads and the write of one statement have in common. */
export type Statement = StatementContext &
  Shared &
  Readonly<{
    snapshot: Snapshot;
    /** This machine's clock when the snapshot was asked for. */
    startedAt: number;
    /** It reads at a time that the user chose, which may be before what the caches hold. */
    isPast: boolean;
    schema: Schema;
    /** Whether each cached region that was asked about holds at the snapshot. */
    validations: Map<CachedRegion, Promise<boolean>>;
    /** The ids of the tables whose zero dates have been warned of. */
    zeroDates: Set<number>;
  }>;

/** A table as one statement sees it. */
export type Target = Readonly<{
  statement: Statement;
  stored: StoredTable;
  newCollations: boolean;
  /** Those that PARTITION (...) names. */
  partitions?: readonly Partition[];
}>;
