/**
 * Merges sorted runs, holding one batch of each. The batch that ends first bounds a step: no row that is yet to be read
 * can come before its last, so all held rows up to that one are sorted and given out.
 */
import type { Batch } from "@tindra/core";
import type { MergeRuns } from "@tindra/planner/physical";
import type { Steps } from "../../compile/pipeline.ts";
import type { Consumer } from "../../compile/row.ts";
import type { Extent } from "../../memory/arena.ts";
import { BatchSource } from "../../sources/batch-source.ts";
import type { Producer, Task } from "../task.ts";
import { POINTER_BYTES } from "./merge-sort.ts";
import { SortedStore } from "./sorted-store.ts";

/** Pointers from `start` to `end` are those of the batch's rows that are left. */
type Head = { start: number; readonly end: number; readonly rest: Iterator<Batch>; readonly free: () => void };

type Precedes = (a: number, b: number) => boolean;

export function produceMerge(task: Task, merge: MergeRuns, consumer: Consumer): Producer {
  return async function* () {
    const runs = task.runs(merge.input);
    if (runs.length > 1) return yield* mergeRuns(task, merge, runs, consumer);
    const source = new BatchSource(task.runtime, merge.input.output, consumer);
    for (const batch of runs[0] ?? []) yield* source.feed(batch);
  };
}

function* mergeRuns({ runtime }: Task, merge: MergeRuns, runs: readonly Iterable<Batch>[], consumer: Consumer): Steps {
  const { workspace } = runtime;
  const store = new SortedStore(runtime, merge);
  const [emit, precedes] = [store.scanInto(consumer), store.comparator()];
  const loader = new BatchSource(runtime, merge.input.output, (pipeline, row) => {
    store.rows.append(pipeline, store.fieldsOf(pipeline, row));
  });

  function* nextHead(rest: Iterator<Batch>): Generator<void, Head[], void> {
    const batch = rest.next();
    if (batch.done) return [];
    yield* loader.feed(batch.value);
    const [pointers, freeRows] = [store.pointers(), store.rows.detach()];
    const free = (): void => {
      freeRows();
      workspace.free(pointers.start);
    };
    return [{ ...pointers, rest, free }];
  }

  const heads: Head[] = [];
  for (const run of runs) heads.push(...(yield* nextHead(run[Symbol.iterator]())));
  while (heads.length > 0) {
    const spent = heads.reduce((best, head) => (precedes(lastOf(head), lastOf(best)) ? head : best));
    const parts = takeUpTo(spent, heads, precedes);
    const bytes = parts.reduce((sum, { start, end }) => sum + end - start, 0);
    const first = workspace.allocate(bytes);
    const taken = { start: first, end: first };
    for (const { start, end } of parts) {
      workspace.bytes.copyWithin(taken.end, start, end);
      taken.end += end - start;
    }
    const sorted = parts.length > 1 ? yield* store.sort(taken) : taken;
    yield* emit([sorted]);
    workspace.free(sorted.start);
    spent.free();
    heads.splice(heads.indexOf(spent), 1, ...(yield* nextHead(spent.rest)));
  }
}

const lastOf = ({ end }: Head): number => end - POINTER_BYTES;

/** Rows that tie with the bound go now if their run is earlier, which keeps the merge stable. */
function takeUpTo(bound: Head, heads: readonly Head[], precedes: Precedes): Extent[] {
  const [last, boundAt] = [lastOf(bound), heads.indexOf(bound)];
  return heads.flatMap((head, at) => {
    const isTaken = (pointer: number): boolean => (at <= boundAt ? !precedes(last, pointer) : precedes(pointer, last));
    const { start } = head;
    if (!isTaken(start)) return [];
    let [low, high] = [1, (head.end - start) / POINTER_BYTES];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (isTaken(start + middle * POINTER_BYTES)) low = middle + 1;
      else high = middle;
    }
    head.start += low * POINTER_BYTES;
    return [{ start, end: head.start }];
  });
}
