import {
  type Attribute,
  type Batch,
  bitmapBytes,
  type Column,
  type DataType,
  isVariableWidth,
  type Width,
} from "@tindra/core";
import { bytesDatum, type Datum } from "@tindra/functions";
import { type I32, load, loadSigned, routine, type Routine, type Workspace } from "@tindra/wasm";
import { Pipeline, type Steps } from "../compile/pipeline.ts";
import { type Consumer, rowOf } from "../compile/row.ts";
import type { Runtime } from "../compile/runtime.ts";
import { Cell } from "../memory/cell.ts";
import { loadSlot } from "../memory/slots.ts";

/** Few enough that a slice is still in the processor's cache when the pipeline reads it. */
const SLICE_ROWS = 4096;

/**
 * Feeds batches to a consumer, copying them into the workspace a slice at a time. The pipeline is compiled for the
 * widths and the NULLs met so far, and again when a batch needs more, which can happen only a few times a column.
 */
export class BatchSource {
  readonly #runtime: Runtime;
  readonly #output: readonly Attribute[];
  readonly #consumer: Consumer;
  readonly #columns: readonly StagedColumn[];
  #pipeline: Pipeline | undefined;

  constructor(runtime: Runtime, output: readonly Attribute[], consumer: Consumer) {
    this.#runtime = runtime;
    this.#output = output;
    this.#consumer = consumer;
    this.#columns = output.map(({ type }) => new StagedColumn(runtime.workspace, type));
  }

  *feed({ rows, columns }: Batch): Steps {
    if (rows === 0) return;
    const changes = this.#columns.filter((staged, index) => staged.makeRoomFor(columns[index]!));
    if (changes.length > 0 || !this.#pipeline) this.#pipeline = this.#compile();
    for (let start = 0; start < rows; start += SLICE_ROWS) {
      const count = Math.min(SLICE_ROWS, rows - start);
      this.#columns.forEach((staged, index) => staged.copyIn(columns[index]!, start, count));
      yield* this.#pipeline.run(0, count);
    }
  }

  #compile(): Pipeline {
    return new Pipeline(this.#runtime, 1, (pipeline, position) =>
      this.#consumer(
        pipeline,
        rowOf(this.#output, (index) => this.#columns[index]!.read(pipeline, position)),
      ),
    );
  }
}

/** The place in the workspace for one column's slice. */
class StagedColumn {
  readonly #workspace: Workspace;
  readonly #type: DataType;
  /** Values, or the offsets of strings. */
  #values = 0;
  #width: Width | 0 = 0;
  /** 0 until a column with NULLs comes. */
  #validity = 0;
  #isRead = false;
  #text = 0;
  #textCapacity = 0;
  /** The address of the text, less the slice's first offset. */
  readonly #textOrigin: Cell;

  constructor(workspace: Workspace, type: DataType) {
    this.#workspace = workspace;
    this.#type = type;
    this.#textOrigin = new Cell(workspace);
  }

  /** Whether code that was compiled before no longer fits. */
  makeRoomFor(column: Column): boolean {
    const width = column.kind === "fixed" ? column.width : 4;
    const [isWider, hasFirstNulls] = [width > this.#width, column.validity !== undefined && this.#validity === 0];
    if (isWider) {
      this.#workspace.free(this.#values);
      this.#values = this.#workspace.allocate((SLICE_ROWS + (column.kind === "bytes" ? 1 : 0)) * width);
      this.#width = width;
    }
    if (hasFirstNulls) this.#validity = this.#workspace.allocate(bitmapBytes(SLICE_ROWS));
    return this.#isRead && (isWider || hasFirstNulls);
  }

  read(pipeline: Pipeline, position: I32): Datum {
    const { fn } = pipeline;
    const width = this.#width as Width;
    this.#isRead = true;
    const slot = pipeline.word(this.#values).add(position.mul(width));
    const bit = (): I32 => load.u8(pipeline.word(this.#validity).add(position.shrU(3))).shrU(position.and(7));
    const isNull = this.#validity === 0 ? undefined : fn.let(bit().and(1).not());
    if (!isVariableWidth(this.#type)) return { ...loadSlot(fn, this.#type, slot, 0, width), isNull };
    const start = fn.let(load.i32(slot));
    return {
      ...bytesDatum(fn, this.#textOrigin.loadOnce(pipeline).add(start), load.i32(slot, 4).sub(start), this.#type),
      isNull,
    };
  }

  copyIn(column: Column, start: number, count: number): void {
    if (!this.#isRead) return;
    const workspace = this.#workspace;
    if (column.validity)
      workspace.bytes.set(column.validity.subarray(start >>> 3, bitmapBytes(start + count)), this.#validity);
    else if (this.#validity !== 0) workspace.bytes.fill(0xff, this.#validity, this.#validity + bitmapBytes(count));
    if (column.kind === "bytes")
      return this.#copyStrings(column.offsets.subarray(start, start + count + 1), column.data);
    const values = column.data.subarray(start * column.width, (start + count) * column.width);
    if (column.width === this.#width) return workspace.bytes.set(values, this.#values);
    const narrow = workspace.put(values);
    workspace.link(widening(column.width as 1 | 2 | 4 | 8, this.#width as Width))(narrow, this.#values, count);
    workspace.free(narrow);
  }

  #copyStrings(offsets: Int32Array, data: Uint8Array): void {
    const workspace = this.#workspace;
    const text = data.subarray(offsets[0], offsets.at(-1));
    if (text.length >= this.#textCapacity) {
      workspace.free(this.#text);
      this.#textCapacity = 2 * text.length + 1;
      this.#text = workspace.allocate(this.#textCapacity);
    }
    workspace.bytes.set(text, this.#text);
    workspace.bytes.set(new Uint8Array(offsets.buffer, offsets.byteOffset, offsets.byteLength), this.#values);
    this.#textOrigin.value = this.#text - offsets[0]!;
  }
}

type Widening = Routine<readonly ["i32", "i32", "i32"], readonly []>;
const widenings = new Map<string, Widening>();

function widening(from: 1 | 2 | 4 | 8, to: Width): Widening {
  const key = `${from} to ${to}`;
  if (!widenings.has(key)) {
    const kernel = routine(["i32", "i32", "i32"], [], (fn, source, target, count) =>
      fn.for(0, count, (index) => {
        const [value, slot] = [fn.let(loadSigned(from, source.add(index.mul(from)))), target.add(index.mul(to))];
        fn.store(to === 16 ? 8 : to, slot, value);
        if (to === 16) fn.store(8, slot, value.shr(63), 8);
      }),
    );
    widenings.set(key, kernel);
  }
  return widenings.get(key)!;
}
