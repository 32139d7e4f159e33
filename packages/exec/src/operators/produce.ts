import { type Attribute, type Batch, batchOf, type Expression, type Named } from "@tindra/core";
import { columnsOf, type Operator } from "@tindra/planner/physical";
import { ExpressionCompiler } from "../compile/expression.ts";
import type { Consumer } from "../compile/row.ts";
import { BatchWriter, type BatchTarget } from "../exchange/batch-writer.ts";
import { packPrivately } from "../exchange/packed-batch.ts";
import { BatchSource } from "../sources/batch-source.ts";
import { produceRange } from "../sources/range.ts";
import { produceAggregate } from "./aggregate/hash-aggregate.ts";
import { filtering } from "./filter.ts";
import { produceJoin } from "./join/hash-join.ts";
import { produceLimit } from "./limit.ts";
import { produceMerge } from "./sort/merge-runs.ts";
import { produceSort } from "./sort/sort.ts";
import type { Producer, Task } from "./task.ts";

/** Sets an operator up to push its rows into a consumer. Nothing runs until the producer is called. */
export function produce(task: Task, operator: Operator, consumer: Consumer): Producer {
  switch (operator.kind) {
    case "read":
    case "receive":
      return fromBatches(task, operator.output, consumer, () => task.batches(operator));
    case "values": {
      const types = operator.output.map(({ type }) => type);
      return fromBatches(task, operator.output, consumer, () =>
        [...task.claim(operator, 1)].map(() => batchOf(operator.rows, types)),
      );
    }
    case "range":
      return produceRange(task, operator, consumer);
    case "transform":
      return fromBatches(task, operator.output, consumer, () =>
        task.transform(operator, lentBatches(task, operator.input)),
      );
    case "filter":
      return produce(task, operator.input, filtering(operator.condition, consumer));
    case "project":
      return produce(task, operator.input, projecting(operator.columns, consumer));
    case "limit":
      return produceLimit(task, operator, consumer, produce);
    case "hash-aggregate":
      return produceAggregate(task, operator, consumer, produce);
    case "hash-join":
      return produceJoin(task, operator, consumer, produce);
    case "sort":
      return produceSort(task, operator, consumer, produce);
    case "merge":
      return produceMerge(task, operator, consumer);
    case "union": {
      const producers = operator.inputs.map((input) =>
        produce(task, input, renaming(columnsOf(input), operator.output, consumer)),
      );
      return async function* () {
        for (const producer of producers) yield* producer();
      };
    }
    case "per-partition": {
      const producer = produce(task, operator.input, consumer);
      return async function* () {
        for (task.partition of task.partitions(operator)) yield* producer();
      };
    }
  }
}

/**
 * Runs an operator to its end. `keep` copies each batch out of the workspace; what it returned is yielded at the next
 * step, and a step with nothing new still yields, so that the caller can stop the work. Without
 * `partitionBy`, a batch's partition is its run.
 */
export async function* drain<T>(
  task: Task,
  operator: Operator,
  keep: (batch: Batch, partition: number) => T,
  partitionBy?: readonly Expression[],
): AsyncGenerator<T[]> {
  const kept: T[] = [];
  let { run } = task;
  const target: BatchTarget = (batch, partition) => void kept.push(keep(batch, partitionBy ? partition : run));
  const writer = new BatchWriter(task.runtime.workspace, columnsOf(operator), target, partitionBy);
  const steps = produce(task, operator, writer.consumer)();
  try {
    while (!(await steps.next()).done) {
      if (run !== task.run) writer.finish();
      run = task.run;
      yield kept.splice(0);
      await task.runtime.takeTurns();
    }
  } finally {
    await steps.return();
  }
  writer.finish();
  yield kept;
}

/** An operator's rows, in batches whose memory is used again once the next is asked for. */
export async function* lentBatches(task: Task, operator: Operator): AsyncGenerator<Batch> {
  const spare: ArrayBuffer[] = [];
  for await (const ready of drain(task, operator, (batch) => packPrivately(batch, spare.pop()))) {
    task.signal?.throwIfAborted();
    for (const { batch, buffer } of ready) {
      yield batch;
      spare.push(buffer);
    }
  }
}

function fromBatches(
  task: Task,
  output: readonly Attribute[],
  consumer: Consumer,
  batches: () => AsyncIterable<Batch> | Iterable<Batch>,
): Producer {
  const source = new BatchSource(task.runtime, output, consumer);
  return async function* () {
    for await (const batch of batches()) yield* source.feed(batch);
  };
}

export function projecting(columns: readonly Named[], consumer: Consumer): Consumer {
  return (pipeline, row) => {
    const readers = new ExpressionCompiler(pipeline, row).readers(columns.map(({ expression }) => expression));
    consumer(pipeline, new Map(columns.map(({ attribute }, index) => [attribute.id, readers[index]!])));
  };
}

function renaming(from: readonly Attribute[], to: readonly Attribute[], consumer: Consumer): Consumer {
  return projecting(
    to.map((attribute, index) => ({ attribute, expression: from[index]! })),
    consumer,
  );
}
