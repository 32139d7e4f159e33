import type { I32 } from "@tindra/wasm";
import { Pipeline, type Steps } from "../compile/pipeline.ts";
import type { Runtime } from "../compile/runtime.ts";
import type { Extent } from "../memory/arena.ts";

export type ExtentScan = (extents: readonly Extent[]) => Steps;

/** A pipeline over items of one size in the workspace, such as rows or pointers. It is compiled when first needed. */
export function extentScan(
  runtime: Runtime,
  itemBytes: number,
  writeItem: (pipeline: Pipeline, item: I32) => void,
): ExtentScan {
  let pipeline: Pipeline | undefined;
  return function* (extents) {
    for (const { start, end } of extents) {
      if (start < end) yield* (pipeline ??= new Pipeline(runtime, itemBytes, writeItem)).run(start, end);
    }
  };
}
