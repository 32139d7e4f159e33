import {
  type Attribute,
  type Batch,
  bitmapBytes,
  type Column,
  type Expression,
  fullWidth,
  isVariableWidth,
  type Width,
} from "@tindra/core";
import type { BytesDatum, Datum } from "@tindra/functions";
import { copyBytes, i32, type I32, load, OVERREAD_BYTES, select, type Workspace } from "@tindra/wasm";
import { ExpressionCompiler } from "../compile/expression.ts";
import { partitionHash } from "../compile/keys.ts";
import type { Pipeline } from "../compile/pipeline.ts";
import type { Consumer } from "../compile/row.ts";
import { storeSlot } from "../memory/slots.ts";

const PARTITION_BITS = 5;
export const PARTITIONS = 1 << PARTITION_BITS;
const BATCH_ROWS = 8192;
/** Smaller, since all the partitions' batches are being filled at once. */
const PARTITION_BATCH_ROWS = 2048;
/** A batch is sent early once one of its columns has this much text. */
const BATCH_TEXT_BYTES = 1 << 20;
/** For each partition, a string column keeps the address and the capacity of its text. */
const [TEXT, CAPACITY, TEXT_STATE_BYTES] = [0, 4, 8];

/** Gets a batch that is a view of the workspace, and must copy it before it returns. */
export type BatchTarget = (batch: Batch, partition: number) => void;

/** Each array has the partitions one after another. `values` holds the offsets of a string column. */
type ColumnBuffers = Readonly<{ width: Width; values: number; stride: number; validity: number; texts?: number }>;

/** The end of a pipeline that turns rows back into columns, one batch at a time for each partition. */
export class BatchWriter {
  readonly #workspace: Workspace;
  readonly #columns: readonly Attribute[];
  readonly #target: BatchTarget;
  readonly #partitionBy: readonly Expression[] | undefined;
  readonly #partitions: number;
  readonly #capacity: number;
  readonly #counts: number;
  readonly #buffers: readonly ColumnBuffers[];

  constructor(
    workspace: Workspace,
    columns: readonly Attribute[],
    target: BatchTarget,
    partitionBy?: readonly Expression[],
  ) {
    this.#workspace = workspace;
    this.#columns = columns;
    this.#target = target;
    this.#partitionBy = partitionBy;
    this.#partitions = partitionBy ? PARTITIONS : 1;
    this.#capacity = partitionBy ? PARTITION_BATCH_ROWS : BATCH_ROWS;
    this.#counts = workspace.allocateZeroed(4 * this.#partitions);
    this.#buffers = columns.map((column) => this.#allocateBuffers(column));
  }

  readonly consumer: Consumer = (pipeline, row) => {
    const { fn } = pipeline;
    const compiler = new ExpressionCompiler(pipeline, row);
    const keys = this.#partitionBy && compiler.expressions(this.#partitionBy);
    const partition = keys
      ? fn.let(
          partitionHash(fn, keys)
            .shrU(64 - PARTITION_BITS)
            .toI32(),
        )
      : i32(0);
    const counter = fn.let(pipeline.word(this.#counts).add(partition.shl(2)));
    const read = (column: number): Datum => withEmptyNull(pipeline, compiler.expression(this.#columns[column]!));
    // Making room may send the batch, so it comes before any part of this row is written.
    for (const [column, { texts }] of this.#buffers.entries()) {
      if (texts) fn.scope(() => this.#reserveText(pipeline, column, partition, counter, read(column) as BytesDatum));
    }
    const index = fn.let(load.i32(counter));
    for (const column of this.#columns.keys())
      fn.scope(() => this.#write(pipeline, column, partition, index, read(column)));
    fn.store(4, counter, index.add(1));
    fn.if(index.eq(this.#capacity - 1), () => {
      pipeline.callHost((full) => this.#send(full), partition);
      pipeline.pause();
    });
  };

  finish(): void {
    for (let partition = 0; partition < this.#partitions; partition++) this.#send(partition);
  }

  #allocateBuffers({ type }: Attribute): ColumnBuffers {
    const workspace = this.#workspace;
    const width = isVariableWidth(type) ? 4 : fullWidth(type);
    // The spare line holds a string's last offset, and keeps the partitions from sharing cache sets.
    const stride = this.#capacity * width + 64;
    const values = workspace.allocate(stride * this.#partitions);
    const validityBytes = bitmapBytes(this.#capacity) * this.#partitions;
    const validity = workspace.allocate(validityBytes);
    workspace.bytes.fill(0xff, validity, validity + validityBytes);
    if (!isVariableWidth(type)) return { width, values, stride, validity };
    for (let partition = 0; partition < this.#partitions; partition++)
      workspace.view.setInt32(values + partition * stride, 0);
    return { width, values, stride, validity, texts: workspace.allocateZeroed(TEXT_STATE_BYTES * this.#partitions) };
  }

  #slot(pipeline: Pipeline, column: number, partition: I32, index: I32): I32 {
    const { values, stride, width } = this.#buffers[column]!;
    return pipeline.word(values).add(partition.mul(stride)).add(index.mul(width));
  }

  #textState(pipeline: Pipeline, column: number, partition: I32): I32 {
    return pipeline.word(this.#buffers[column]!.texts!).add(partition.mul(TEXT_STATE_BYTES));
  }

  #reserveText(pipeline: Pipeline, column: number, partition: I32, counter: I32, { length }: BytesDatum): void {
    const used = load.i32(this.#slot(pipeline, column, partition, load.i32(counter)));
    pipeline.fn.while(used.add(length).geU(load.i32(this.#textState(pipeline, column, partition), CAPACITY)), () => {
      pipeline.callHost((crowded) => this.#makeRoom(column, crowded), partition);
      pipeline.pause();
    });
  }

  #write(pipeline: Pipeline, column: number, partition: I32, index: I32, datum: Datum): void {
    const { fn } = pipeline;
    const slot = fn.let(this.#slot(pipeline, column, partition, index));
    if (datum.form === "bytes") {
      const used = fn.let(load.i32(slot));
      copyBytes(
        fn,
        fn.let(load.i32(this.#textState(pipeline, column, partition), TEXT).add(used)),
        datum.address,
        datum.length,
      );
      fn.store(4, slot, used.add(datum.length), 4);
    } else storeSlot(fn, { ...datum, type: this.#columns[column]!.type }, slot);
    if (!datum.isNull) return;
    fn.if(datum.isNull, () => {
      const byte = fn.let(
        pipeline.word(this.#buffers[column]!.validity).add(partition.mul(this.#capacity).add(index).shrU(3)),
      );
      fn.store(1, byte, load.u8(byte).xor(i32(1).shl(index.and(7))));
    });
  }

  /** Sends the batch if it is large, and otherwise doubles the room for a column's text. */
  #makeRoom(column: number, partition: number): void {
    const workspace = this.#workspace;
    const { values, stride, texts } = this.#buffers[column]!;
    const state = texts! + partition * TEXT_STATE_BYTES;
    const used = this.#word(values + partition * stride + 4 * this.#word(this.#counts + 4 * partition));
    if (used >= BATCH_TEXT_BYTES) return this.#send(partition);
    const [old, capacity] = [this.#word(state + TEXT), Math.max(4096, 2 * this.#word(state + CAPACITY))];
    const text = workspace.allocate(capacity + OVERREAD_BYTES);
    workspace.bytes.copyWithin(text, old, old + used);
    workspace.free(old);
    workspace.view.setUint32(state + TEXT, text, true);
    workspace.view.setUint32(state + CAPACITY, capacity, true);
  }

  #send(partition: number): void {
    const rows = this.#word(this.#counts + 4 * partition);
    if (rows === 0) return;
    const columns = this.#buffers.map((buffers) => this.#view(buffers, partition, rows));
    this.#target({ rows, columns }, partition);
    for (const { validity } of columns) validity?.fill(0xff);
    this.#workspace.view.setUint32(this.#counts + 4 * partition, 0);
  }

  #view({ width, values, stride, validity: bitmaps, texts }: ColumnBuffers, partition: number, rows: number): Column {
    const { buffer } = this.#workspace.bytes;
    const bitmap = new Uint8Array(buffer, bitmaps + partition * bitmapBytes(this.#capacity), bitmapBytes(rows));
    const validity = hasNulls(bitmap) ? bitmap : undefined;
    const start = values + partition * stride;
    if (texts === undefined)
      return { kind: "fixed", width, data: new Uint8Array(buffer, start, rows * width), validity };
    const offsets = new Int32Array(buffer, start, rows + 1);
    const data = new Uint8Array(buffer, this.#word(texts + partition * TEXT_STATE_BYTES + TEXT), offsets[rows]);
    return { kind: "bytes", offsets, data, validity };
  }

  #word(address: number): number {
    return this.#workspace.view.getUint32(address, true);
  }
}

const NO_NULLS = Buffer.alloc(bitmapBytes(BATCH_ROWS), 0xff);

function hasNulls(bitmap: Uint8Array): boolean {
  return NO_NULLS.compare(bitmap, 0, bitmap.length, 0, bitmap.length) !== 0;
}

/** A NULL string may hold any address and length; in a column it must be empty. */
function withEmptyNull({ fn }: Pipeline, datum: Datum): Datum {
  if (datum.form !== "bytes" || !datum.isNull) return datum;
  const [address, length] = [datum.address, datum.length].map((word) => fn.let(select(datum.isNull!, i32(0), word)));
  return { ...datum, address: address!, length: length! };
}
