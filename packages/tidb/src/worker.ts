/** The half of `tidb_catalog` that runs on the workers. */
import type { WorkerConnector } from "@tindra/core";
import type { ReadSpec, ReadSplit } from "./read/job.ts";
import { readCached, readFromStore } from "./read/reader.ts";
import { encodeRows } from "./write/encode.ts";
import type { WriteSpec } from "./write/job.ts";
import { sendEntries } from "./write/send.ts";
import { supersededRows } from "./write/supersede.ts";

export const tidbConnector: WorkerConnector = {
  read: (spec: ReadSpec, split: ReadSplit, context) =>
    split.kind === "cached" ? [readCached(split)] : readFromStore(spec, split, context),
  transform(spec: WriteSpec, input, context) {
    if (spec.step === "encode") return encodeRows(spec, input, context);
    return spec.step === "send" ? sendEntries(spec, input, context) : supersededRows(input);
  },
};
