import { type Attribute, type Batch, batchOf, type Expression, type Named } from "@tindra/core";
import { columnsOf, type Operator } from "@tindra/planner/physical";
import { ExpressionCompiler } from "../compile/expression.ts";
import { type Consumer, rowOf } from "../compile/row.ts";
import { BatchWriter, type BatchTarget } from "../exchange/batch-writer.ts";
import { packPrivately } from "../exchange/packed-batch.ts";
import { BatchSource } from "../sources/batch-source.ts";
import { produceRange } from "../sources/range.ts";
import { produceAggregate } from "./aggregate/hash-aggregate.ts";
import { produceJoin } from "./join/hash-join.ts";
import { produceLimit } from "./limit.ts";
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

/** Runs an operator to its end, sending its rows to a target. Yields whenever the target may have been given some. */
export async function* drain(
  task: Task,
  operator: Operator,
  target: BatchTarget,
  partitionBy?: readonly Expression[],
): AsyncGenerator<void> {
  const writer = new BatchWriter(task.runtime.workspace, columnsOf(operator), target, partitionBy);
  for await (const step of produce(task, operator, writer.consumer)()) {
    yield step;
    await task.runtime.takeTurns();
  }
  writer.finish();
  yield;
}

/** An operator's rows, in batches whose memory is used again once the next is asked for. */
export async function* lentBatches(task: Task, operator: Operator): AsyncGenerator<Batch> {
  const ready: Readonly<{ batch: Batch; buffer: ArrayBuffer }>[] = [];
  const spare: ArrayBuffer[] = [];
  const steps = drain(task, operator, (batch) => void ready.push(packPrivately(batch, spare.pop())));
  for await (const _ of steps) {
    for (const { batch, buffer } of ready.splice(0)) {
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

function filtering(condition: Expression, consumer: Consumer): Consumer {
  return (pipeline, row) =>
    pipeline.fn.block((skip) => {
      new ExpressionCompiler(pipeline, row).require(condition, skip);
      consumer(pipeline, row);
    });
}

export function projecting(columns: readonly Named[], consumer: Consumer): Consumer {
  return (pipeline, row) => {
    const compiler = new ExpressionCompiler(pipeline, row);
    // A column that is only passed on is still read late; anything computed is computed here, once.
    const computed = columns.map(({ expression }) =>
      expression.kind === "column" ? undefined : compiler.expression(expression),
    );
    const attributes = columns.map(({ attribute }) => attribute);
    consumer(
      pipeline,
      rowOf(attributes, (index) => computed[index] ?? compiler.expression(columns[index]!.expression)),
    );
  };
}

function renaming(from: readonly Attribute[], to: readonly Attribute[], consumer: Consumer): Consumer {
  return projecting(
    to.map((attribute, index) => ({ attribute, expression: from[index]! })),
    consumer,
  );
}
