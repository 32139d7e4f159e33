import { type Body, type I32, load, routine, type Routine, select } from "@tindra/wasm";
import type { Runtime } from "../../compile/runtime.ts";
import type { Extent } from "../../memory/arena.ts";

export const POINTER_BYTES = 4;
/** Pointers are sorted in blocks of this many bytes first, while the block's rows are in the processor's cache. */
const BLOCK_BYTES = 4096 * POINTER_BYTES;

/** Merges neighbouring runs of pointers, of `runBytes` each, from `start` to `end` of one array into another. */
export type MergePass = Routine<readonly ["i32", "i32", "i32", "i32", "i32"], readonly []>;

/**
 * One pass of a stable merge sort. Two runs that are already in order cost a single comparison, so input that is a
 * few sorted runs is merged in about linear time.
 */
export function mergePass(precedes: (fn: Body, a: I32, b: I32) => I32): MergePass {
  return routine(["i32", "i32", "i32", "i32", "i32"], [], (fn, from, to, runBytes, start, end) => {
    const limit = fn.let(from.add(end));
    const upTo = (address: I32): I32 => fn.let(select(limit.sub(address).ltU(runBytes), limit, address.add(runBytes)));
    const [left, out] = [fn.let(from.add(start)), fn.let(to.add(start))];
    const copyRest = (source: I32, sourceEnd: I32): void =>
      fn.for(
        source,
        sourceEnd,
        (pointer) => {
          fn.store(4, out, load.i32(pointer));
          out.set(out.add(POINTER_BYTES));
        },
        POINTER_BYTES,
      );
    fn.while(left.ltU(limit), () => {
      const leftEnd = upTo(left);
      const [right, rightEnd] = [fn.let(leftEnd), upTo(leftEnd)];
      fn.block((merged) => {
        fn.jumpIf(right.eq(rightEnd), merged);
        fn.jumpIf(precedes(fn, fn.let(load.i32(right)), fn.let(load.i32(leftEnd.sub(POINTER_BYTES)))).not(), merged);
        fn.while(left.ltU(leftEnd).and(right.ltU(rightEnd)), () => {
          const [a, b] = [fn.let(load.i32(left)), fn.let(load.i32(right))];
          const takesRight = fn.let(precedes(fn, b, a));
          fn.store(4, out, select(takesRight, b, a));
          out.set(out.add(POINTER_BYTES));
          left.set(left.add(takesRight.not().mul(POINTER_BYTES)));
          right.set(right.add(takesRight.mul(POINTER_BYTES)));
        });
      });
      copyRest(left, leftEnd);
      copyRest(right, rightEnd);
      left.set(rightEnd);
    });
  });
}

/** Takes over an allocation of pointers, and gives one that has them in order. */
export function* sortPointers(
  runtime: Runtime,
  pass: MergePass,
  { start, end }: Extent,
): Generator<void, Extent, void> {
  const { workspace } = runtime;
  const bytes = end - start;
  const arrays = [start, workspace.allocate(bytes)] as const;
  const levels = Math.ceil(Math.log2(Math.max(1, bytes / POINTER_BYTES)));
  // Merges a stretch as soon as both of its halves are sorted. Level n reads the array n % 2.
  for (let done = 0; done < bytes;) {
    done = Math.min(bytes, done + BLOCK_BYTES);
    for (let level = 0; level < levels; level++) {
      const runBytes = POINTER_BYTES * 2 ** level;
      const stretch = Math.max(BLOCK_BYTES, 2 * runBytes);
      if (done % stretch !== 0 && done < bytes) break;
      const from = Math.floor((done - 1) / stretch) * stretch;
      workspace.link(pass)(arrays[level % 2]!, arrays[(level + 1) % 2]!, runBytes, from, done);
      if (runtime.turnIsOver) yield;
    }
  }
  workspace.free(arrays[(levels + 1) % 2]!);
  return { start: arrays[levels % 2]!, end: arrays[levels % 2]! + bytes };
}
