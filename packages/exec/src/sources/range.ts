import { BIGINT, type Range } from "@tindra/core";
import { narrowDatum, type NarrowDatum } from "@tindra/functions";
import { load } from "@tindra/wasm";
import { Pipeline } from "../compile/pipeline.ts";
import { type Consumer, rowOf } from "../compile/row.ts";
import type { Producer, Task } from "../operators/task.ts";

const SPLIT_ROWS = 1n << 17n;

export function rowCount({ start, end, step }: Range): bigint {
  const count = (end - start + step - (step > 0n ? 1n : -1n)) / step;
  return count > 0n ? count : 0n;
}

export function rangeSplits(range: Range): number {
  return Number((rowCount(range) + SPLIT_ROWS - 1n) / SPLIT_ROWS);
}

export function produceRange(task: Task, range: Range, consumer: Consumer): Producer {
  const { workspace } = task.runtime;
  const first = workspace.allocate(8);
  const pipeline = new Pipeline(task.runtime, 1, (pipeline, position) => {
    const step = pipeline.constant(range.step, BIGINT) as NarrowDatum;
    const value = load.i64(pipeline.word(first)).add(position.toI64U().mul(step.value));
    consumer(
      pipeline,
      rowOf(range.output, () => narrowDatum(pipeline.fn, value, BIGINT)),
    );
  });
  return async function* () {
    for (const split of task.claim(range, rangeSplits(range))) {
      const skipped = BigInt(split) * SPLIT_ROWS;
      const left = rowCount(range) - skipped;
      workspace.view.setBigInt64(first, range.start + skipped * range.step, true);
      yield* pipeline.run(0, Number(left < SPLIT_ROWS ? left : SPLIT_ROWS));
    }
  };
}
