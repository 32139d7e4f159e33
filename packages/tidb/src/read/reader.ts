import { type Batch, sliceColumn, type WorkContext } from "@tindra/core";
import { type Cluster, Snapshot } from "@tindra/tikv";
import { fill } from "../cache/fill.ts";
import type { CachedSplit, FillSplit, PushedSplit, ReadReport, ReadSpec } from "./job.ts";
import { readPushed } from "./pages.ts";

export function readCached({ batch, from, to }: CachedSplit): Batch {
  return { rows: to - from, columns: batch.columns.map((column) => sliceColumn(column, from, to)) };
}

export async function* readFromStore(
  cluster: Cluster,
  { timestamp, columns }: ReadSpec,
  split: PushedSplit | FillSplit,
  context: WorkContext,
): AsyncGenerator<Batch> {
  const snapshot = new Snapshot(cluster, timestamp, context.signal);
  const report = (message: ReadReport): void => context.report(message);
  const pages =
    split.kind === "fill" ? fill({ snapshot, columns, report }, split) : readPushed(snapshot, split, columns);
  for await (const { batch, hasZeroDates } of pages) {
    if (hasZeroDates) report({ kind: "zero-dates" });
    if (batch.rows > 0) yield batch;
  }
}
