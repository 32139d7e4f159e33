import type { Expression } from "@tindra/core";
import type { Partition } from "@tindra/tidb-codec";
import type { ScannedColumn } from "../pushdown/term.ts";
import type { Target } from "../statement.ts";

/** An id under which rows are stored: a partition's, or that of a table that has none. */
export type PhysicalTable = Readonly<{ id: number; name: string }>;

/** Those that may hold a row that passes the filters, in the table's order. There may be none. */
export function prunePartitions(
  { stored: { info }, partitions }: Target & Readonly<{ partitions?: readonly Partition[] }>,
  _scanned: readonly ScannedColumn[],
  _filters: readonly Expression[],
): readonly PhysicalTable[] {
  return partitions ?? info.partitioning?.partitions ?? [info];
}
