import type { SortRows } from "@tindra/planner/physical";
import { load } from "@tindra/wasm";
import type { Steps } from "../../compile/pipeline.ts";
import type { Consumer } from "../../compile/row.ts";
import { Cell } from "../../memory/cell.ts";
import { type ExtentScan, extentScan } from "../../sources/extent-scan.ts";
import type { Produce, Producer, Task } from "../task.ts";
import { POINTER_BYTES } from "./merge-sort.ts";
import { SortedStore } from "./sorted-store.ts";

/** A top-N drops its surplus when it holds twice its count and this many more. */
const TOP_SLACK_ROWS = 1024;
/** A sort in runs weighs what it holds after this many rows. */
const WEIGHED_ROWS = 1024;
const MAX_CELL = 2 ** 32 - 1;

export function produceSort(task: Task, sort: SortRows, consumer: Consumer, produce: Produce): Producer {
  const { runtime } = task;
  const { count = Infinity, inRuns } = sort;
  const store = new SortedStore(runtime, sort);
  const { rows } = store;
  // For a top-N, the worst row that may still be in the result; and how many more rows to take before a pause.
  const [worstKept, room] = [new Cell(runtime.workspace), new Cell(runtime.workspace)];

  const input = produce(task, sort.input, (pipeline, row) => {
    const { fn } = pipeline;
    const fields = store.fieldsOf(pipeline, row);
    fn.block((skip) => {
      if (sort.count !== undefined) {
        const worst = worstKept.loadOnce(pipeline);
        fn.if(worst, () => fn.jumpIf(store.comesBefore(fn, fields, worst).not(), skip));
      }
      rows.append(pipeline, fields);
      if (sort.count === undefined && !inRuns) return;
      fn.if(
        room.load(pipeline),
        () => room.store(pipeline, room.load(pipeline).sub(1)),
        () => pipeline.pause(),
      );
    });
  });
  const keep = extentScan(runtime, POINTER_BYTES, (pipeline, pointer) => {
    const fields = rows.types.map((_, field) => () => rows.get(pipeline.fn, load.i32(pointer), field));
    worstKept.store(pipeline, rows.append(pipeline, fields));
  });
  const emit = store.scanInto(consumer);

  /** Takes the rows out of the store, and scans the first of them in order. */
  function* takeSorted(scan: ExtentScan): Steps {
    const { start, end } = yield* store.sort(store.pointers());
    const freeRows = rows.detach();
    yield* scan([{ start, end: Math.min(end, start + count * POINTER_BYTES) }]);
    freeRows();
    runtime.workspace.free(start);
  }

  function* emitRun(): Steps {
    if (inRuns) {
      task.startRun(sort);
      // This lets the last run's batch be sent before any row of the next.
      yield;
    }
    yield* takeSorted(emit);
  }

  return async function* () {
    if (count === 0) return;
    worstKept.value = 0;
    room.value = inRuns ? WEIGHED_ROWS : Math.min(MAX_CELL, 2 * count + TOP_SLACK_ROWS);
    for await (const step of input()) {
      yield step;
      if (inRuns && rows.bytes >= task.runBytes) yield* emitRun();
      else if (!inRuns && room.value === 0) yield* takeSorted(keep);
      room.value ||= inRuns ? WEIGHED_ROWS : count + TOP_SLACK_ROWS;
    }
    yield* emitRun();
  };
}
