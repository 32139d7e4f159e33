/** What the scheduler and a worker say to each other about one task. */
import type { MessagePort } from "node:worker_threads";
import type { Batch, Problem, Settings } from "@tindra/core";
import type { Operator, Stage } from "@tindra/planner/physical";
import type { Parcel } from "../exchange/parcels.ts";

/** What one operator needs from outside its task. */
export type Assignment = Readonly<{
  /** Its place in `counters`, and its name in reports. */
  index: number;
  /** For `read` and `transform`. */
  work?: Readonly<{ connector: string; spec: unknown; splits: readonly unknown[] }>;
  /** For the `read` of a small source. */
  batch?: Batch;
  /** For `receive`. */
  parcels?: readonly Parcel[];
  /** For `per-partition`: the partitions that have rows. */
  partitions?: readonly number[];
  /** For a join whose tasks pool their matches. */
  matches?: Uint8Array;
}>;

/** The same for all the tasks of a stage. Cloning keeps the keys of `assignments` the very objects of the tree. */
export type StageWork = Readonly<{
  stage: Stage;
  assignments: ReadonlyMap<Operator, Assignment>;
  /** In shared memory: the splits taken at each leaf, and the tasks that have finished each join. */
  counters: BigInt64Array;
  tasks: number;
  /** Each task's share of the memory for queries. Only a sort in runs and the parcels keep to it. */
  memoryBytes: number;
  /** The last stage sends its batches as it makes them. The others give parcels when they end. */
  isLast: boolean;
  settings: Settings;
}>;

export type TaskRequest = Readonly<{ work: StageWork; port: MessagePort }>;
export type TaskOutcome = Readonly<{ parcels: readonly Parcel[]; problem?: Problem }>;

export type FromTask =
  Readonly<{ kind: "batch"; packed: ArrayBuffer }> | Readonly<{ kind: "report"; index: number; report: unknown }>;
/** `taken` says that the caller has one more batch, which lets the task send another. */
export type ToTask = "taken" | "cancel";
