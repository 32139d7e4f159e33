import { type I32, load, type OperandOf, type Workspace } from "@tindra/wasm";
import type { Pipeline } from "../compile/pipeline.ts";

/** An unsigned 32-bit number that both JavaScript and compiled code read and write. It starts as 0. */
export class Cell {
  readonly #workspace: Workspace;
  readonly #address: number;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#address = workspace.allocateZeroed(4);
  }

  get value(): number {
    return this.#workspace.view.getUint32(this.#address, true);
  }

  set value(value: number) {
    this.#workspace.view.setUint32(this.#address, value, true);
  }

  load(pipeline: Pipeline): I32 {
    return load.i32(pipeline.word(this.#address));
  }

  /** For a cell that does not change while the pipeline's code runs. */
  loadOnce(pipeline: Pipeline): I32 {
    return pipeline.once(this.load(pipeline));
  }

  store(pipeline: Pipeline, value: OperandOf["i32"]): void {
    pipeline.fn.store(4, pipeline.word(this.#address), value);
  }

  /** For a cell that holds the address of an allocation: frees it, and holds this one. */
  replaceAllocation(address: number): void {
    this.#workspace.free(this.value);
    this.value = address;
  }
}
