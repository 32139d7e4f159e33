import type { WorkerConnector } from "@tindra/core";
import type { CsvSpec, CsvSplit } from "./csv/job.ts";
import { readSplit } from "./csv/read.ts";

export const filesConnector: WorkerConnector = {
  read: (spec, split) => readSplit(spec as CsvSpec, split as CsvSplit),
};
