import { BIGINT } from "@tindra/core";
import type { NarrowDatum } from "@tindra/functions";
import type { LimitRows } from "@tindra/planner/physical";
import { load } from "@tindra/wasm";
import type { Consumer } from "../compile/row.ts";
import type { Produce, Producer, Task } from "./task.ts";

export function produceLimit(task: Task, limit: LimitRows, consumer: Consumer, produce: Produce): Producer {
  const { workspace } = task.runtime;
  const counter = workspace.allocate(8);
  const last = BigInt(Math.min(limit.skip + limit.take, Number.MAX_SAFE_INTEGER));
  const input = produce(task, limit.input, (pipeline, row) => {
    const { fn } = pipeline;
    const [skip, end] = [BigInt(limit.skip), last].map(
      (count) => (pipeline.constant(count, BIGINT) as NarrowDatum).value,
    );
    const seen = fn.let(load.i64(pipeline.word(counter)).add(1));
    fn.store(8, pipeline.word(counter), seen);
    fn.if(seen.gt(skip!).and(seen.le(end!)), () => consumer(pipeline, row));
    fn.if(seen.eq(end!), () => pipeline.pause());
  });
  return async function* () {
    if (limit.take === 0) return;
    workspace.view.setBigInt64(counter, 0n, true);
    for await (const step of input()) {
      yield step;
      if (workspace.view.getBigInt64(counter, true) >= last) return;
    }
  };
}
