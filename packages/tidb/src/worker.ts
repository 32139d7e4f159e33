/** The half of `tidb_catalog` that runs on the workers. */
import type { WorkerConnector } from "@tindra/core";
import { Cluster } from "@tindra/tikv";
import type { ReadSpec, ReadSplit } from "./read/job.ts";
import { readCached, readFromStore } from "./read/reader.ts";
import type { WriteSpec } from "./write/job.ts";
import { writeRows } from "./write/writer.ts";

/** They last as long as the worker, which ends with its connection. */
const clusters = new Map<string, Cluster>();

function clusterAt(pd: readonly string[]): Cluster {
  const key = pd.join();
  if (!clusters.has(key)) clusters.set(key, new Cluster(pd));
  return clusters.get(key)!;
}

export const tidbConnector: WorkerConnector = {
  read: (spec: ReadSpec, split: ReadSplit, context) =>
    split.kind === "cached" ? [readCached(split)] : readFromStore(clusterAt(spec.pd), spec, split, context),
  transform: (spec: WriteSpec, input, context) => writeRows(clusterAt(spec.pd), spec, input, context),
};
