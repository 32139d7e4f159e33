/** The half of `tidb_catalog` that runs on the workers. */
import type { WorkerConnector } from "@tindra/core";
import { Cluster } from "@tindra/tikv";
import type { ReadSpec, ReadSplit } from "./read/job.ts";
import { readCached, readFromStore } from "./read/reader.ts";
import type { WriteSpec } from "./write/job.ts";
import { writeRows } from "./write/writer.ts";

export const tidbConnector: WorkerConnector = {
  read: (spec: ReadSpec, split: ReadSplit, context) =>
    split.kind === "cached" ? [readCached(split)] : readFromStore(spec, split, context),
  transform: (spec: WriteSpec, input, context) => writeRows(Cluster.of(spec.cluster), spec, input, context),
};
