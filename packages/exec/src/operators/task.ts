import type { Batch, Read } from "@tindra/core";
import type { HashJoin, Operator, Receive, SortRows, TransformRows } from "@tindra/planner/physical";
import type { Consumer } from "../compile/row.ts";
import type { Runtime } from "../compile/runtime.ts";

/**
 * Pushes an operator's rows into its consumer, and can be run again for the next partition. It yields where a
 * pipeline does, so that every operator above can act between rows; closing it stops the work beneath.
 */
export type Producer = () => AsyncGenerator<void, void, void>;

/** Sets up the producer of an operator's input. */
export type Produce = (task: Task, operator: Operator, consumer: Consumer) => Producer;

/** Which rows of a broadcast join's build side have matched in any task. */
export type SharedMatches = Readonly<{
  /** A byte for each build row. */
  flags: Uint8Array;
  /** Says that this task has set its flags; true for the task that is the last to say so. */
  finish: () => boolean;
}>;

/** The world outside, as the operators of one task see it. */
export interface Task {
  readonly runtime: Runtime;
  readonly signal?: AbortSignal;
  /** The partition that a `per-partition` operator is at. */
  partition: number;
  /** The run that a sort in runs is giving, and the size at which it starts another. */
  readonly run: number;
  readonly runBytes: number;
  startRun(sort: SortRows): void;
  /** In the order that they were started. Only one batch among them is lent at a time. */
  runs(leaf: Receive): readonly Iterable<Batch>[];
  /** This task's share of the numbers below `count`, which the stage's tasks take one by one. */
  claim(operator: Operator, count: number): Iterable<number>;
  /** This task's share of the partitions that have rows. */
  partitions(operator: Operator): Iterable<number>;
  batches(leaf: Read | Receive): AsyncIterable<Batch> | Iterable<Batch>;
  transform(operator: TransformRows, input: AsyncIterable<Batch>): AsyncIterable<Batch>;
  sharedMatches(join: HashJoin): SharedMatches | undefined;
}
