import type { SortOrder } from "@tindra/core";
import { anyNull, compare, type Datum } from "@tindra/functions";
import { columnsOf, type SortRows } from "@tindra/planner/physical";
import { type Body, i32, type I32, load } from "@tindra/wasm";
import { ExpressionCompiler } from "../../compile/expression.ts";
import type { Steps } from "../../compile/pipeline.ts";
import { type Consumer, rowOf } from "../../compile/row.ts";
import type { Runtime } from "../../compile/runtime.ts";
import type { Extent } from "../../memory/arena.ts";
import { Cell } from "../../memory/cell.ts";
import { RowStore, storedFields } from "../../memory/row-store.ts";
import { extentScan } from "../../sources/extent-scan.ts";
import type { Produce, Producer, Task } from "../task.ts";
import { mergePass, type MergePass, POINTER_BYTES } from "./merge-sort.ts";

/** Pointers are sorted in blocks of this many bytes first, while the block's rows are in the processor's cache. */
const BLOCK_BYTES = 4096 * POINTER_BYTES;
/** A top-N drops its surplus when it holds twice its count and this many more. */
const TOP_SLACK_ROWS = 1024;
const MAX_CELL = 2 ** 32 - 1;

export function produceSort(task: Task, sort: SortRows, consumer: Consumer, produce: Produce): Producer {
  const { runtime } = task;
  const { count = Infinity, orders } = sort;
  const columns = columnsOf(sort);
  const { fields, positions } = storedFields(
    columns,
    orders.map(({ expression }) => expression),
  );
  const store = new RowStore(
    runtime.workspace,
    fields.map(({ type }) => type),
  );
  const keyOf = (fn: Body, row: I32) => (index: number) => store.get(fn, row, positions[index]!);
  const pass = mergePass((fn, a, b) => precedes(fn, orders, keyOf(fn, a), keyOf(fn, b)));
  // For a top-N: the worst row that may still be in the result, and how many more rows to take before trimming.
  const [worstKept, room] = [new Cell(runtime.workspace), new Cell(runtime.workspace)];

  const input = produce(task, sort.input, (pipeline, row) => {
    const { fn } = pipeline;
    const values = new ExpressionCompiler(pipeline, row).readers(fields);
    if (sort.count === undefined) return void store.append(pipeline, values);
    fn.block((skip) => {
      const worst = worstKept.loadOnce(pipeline);
      fn.if(worst, () =>
        fn.jumpIf(precedes(fn, orders, (index) => values[positions[index]!]!(), keyOf(fn, worst)).not(), skip),
      );
      store.append(pipeline, values);
      fn.if(
        room.load(pipeline),
        () => room.store(pipeline, room.load(pipeline).sub(1)),
        () => pipeline.pause(),
      );
    });
  });
  const keep = extentScan(runtime, POINTER_BYTES, (pipeline, pointer) => {
    const values = fields.map((_, field) => () => store.get(pipeline.fn, load.i32(pointer), field));
    worstKept.store(pipeline, store.append(pipeline, values));
  });
  const emit = extentScan(runtime, POINTER_BYTES, (pipeline, pointer) =>
    consumer(
      pipeline,
      rowOf(columns, (field) => store.get(pipeline.fn, load.i32(pointer), field)),
    ),
  );
  /** Takes the rows out of the store, and scans the first of them in order. */
  function* takeSorted(scan: typeof emit): Steps {
    const { start, end } = yield* sortedPointers(runtime, store, pass);
    const freeRows = store.detach();
    yield* scan([{ start, end: Math.min(end, start + count * POINTER_BYTES) }]);
    freeRows();
    runtime.workspace.free(start);
  }

  return async function* () {
    if (count === 0) return;
    worstKept.value = 0;
    room.value = Math.min(MAX_CELL, 2 * count + TOP_SLACK_ROWS);
    for await (const step of input()) {
      yield step;
      if (room.value > 0) continue;
      yield* takeSorted(keep);
      room.value = count + TOP_SLACK_ROWS;
    }
    yield* takeSorted(emit);
  };
}

/** Writes the code for whether one row sorts strictly before another. A key is read only if those before it tie. */
function precedes(
  fn: Body,
  orders: readonly SortOrder[],
  a: (index: number) => Datum,
  b: (index: number) => Datum,
): I32 {
  const order = fn.let(i32(0));
  fn.block((decided) =>
    orders.forEach(({ descending, nullsFirst }, index) => {
      const [x, y] = [a(index), b(index)];
      const [xIsNull, yIsNull] = [x.isNull ?? i32(0), y.isNull ?? i32(0)];
      fn.if(
        anyNull([x, y]) ?? i32(0),
        () => order.set(nullsFirst ? yIsNull.sub(xIsNull) : xIsNull.sub(yIsNull)),
        () => order.set(descending ? compare(fn, y, x) : compare(fn, x, y)),
      );
      fn.jumpIf(order, decided);
    }),
  );
  return order.lt(0);
}

/** An allocation that holds the addresses of the store's rows, in order. */
function* sortedPointers(runtime: Runtime, store: RowStore, pass: MergePass): Generator<void, Extent, void> {
  const { workspace } = runtime;
  const bytes = store.count * POINTER_BYTES;
  const arrays = [workspace.allocate(bytes), workspace.allocate(bytes)] as const;
  let pointer = arrays[0];
  for (const { start, end } of store.extents) {
    for (let row = start; row < end; row += store.rowBytes, pointer += POINTER_BYTES)
      workspace.view.setUint32(pointer, row, true);
  }
  const levels = Math.ceil(Math.log2(Math.max(1, store.count)));
  // Merges a stretch as soon as both of its halves are sorted. Level n reads the array n % 2.
  for (let done = 0; done < bytes;) {
    done = Math.min(bytes, done + BLOCK_BYTES);
    for (let level = 0; level < levels; level++) {
      const runBytes = POINTER_BYTES * 2 ** level;
      const stretch = Math.max(BLOCK_BYTES, 2 * runBytes);
      if (done % stretch !== 0 && done < bytes) break;
      workspace.link(pass)(
        arrays[level % 2]!,
        arrays[(level + 1) % 2]!,
        runBytes,
        Math.floor((done - 1) / stretch) * stretch,
        done,
      );
      if (runtime.turnIsOver) yield;
    }
  }
  workspace.free(arrays[(levels + 1) % 2]!);
  return { start: arrays[levels % 2]!, end: arrays[levels % 2]! + bytes };
}
