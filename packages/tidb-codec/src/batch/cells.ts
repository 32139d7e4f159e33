/**
 * Rows and keys are built and taken apart a column at a time, as arrays of cells. A cell is two addresses, a start and
 * an end, both 0 for NULL. With a stride of 4 one cell's end is the next one's start, and with 0 all rows share one.
 */
import { BINARY, type BytesColumn, columnOf } from "@tindra/core";
import {
  type Body,
  copyBytes,
  i32,
  type I32,
  type I64,
  load,
  type Routine,
  routine,
  type Variable,
} from "@tindra/wasm";
import type { Workspace } from "@tindra/wasm";
import type { Cell } from "../columns/codec.ts";
import { ifNull, NO_FAILURE, OVERWRITE_BYTES, putValidity, putWords } from "./kernels.ts";

export const CELL_BYTES = 8;

/** `maxBytes` bounds the sum of their lengths. */
export type Cells = Readonly<{ address: number; stride: number; maxBytes: number }>;

export function loadCell(fn: Body, cells: I32, stride: I32 | number, row: I32): Cell {
  const at = fn.let(cells.add(row.mul(stride)));
  return { start: fn.let(load.i32(at)), end: fn.let(load.i32(at, 4)) };
}

export function storeCell(fn: Body, cells: I32, row: I32, { start, end }: Cell): void {
  const at = fn.let(cells.add(row.mul(CELL_BYTES)));
  fn.store(4, at, start);
  fn.store(4, at, end, 4);
}

export const NULL_CELL: Cell = { start: i32(0), end: i32(0) };

/** Writes at a variable address, and moves it on. */
export class Output {
  readonly at: Variable<"i32">;
  readonly #fn: Body;

  constructor(fn: Body, at: Variable<"i32">) {
    this.#fn = fn;
    this.at = at;
  }

  skip(length: I32 | number): void {
    this.at.set(this.at.add(length));
  }

  byte(value: I32 | number): void {
    this.#fn.store(1, this.at, value);
    this.skip(1);
  }

  append({ start, end }: Cell): void {
    const length = this.#fn.let(end.sub(start));
    copyBytes(this.#fn, this.at, start, length);
    this.skip(length);
  }

  word(value: I64): void {
    this.#fn.store(8, this.at, value);
    this.skip(8);
  }

  uvarint(value: I64): void {
    const rest = this.#fn.let(value);
    this.#fn.while(rest.geU(0x80), () => {
      this.byte(rest.toI32().or(0x80));
      rest.set(rest.shrU(7));
    });
    this.byte(rest.toI32());
  }

  zeros(length: I32): void {
    this.#fn.fill(this.at, 0, length);
    this.skip(length);
  }
}

export type CellStep = Readonly<{
  fn: Body;
  row: I32;
  cell: Cell;
  output: Output;
  /** The number that `CellBatch.map` was given. */
  argument: I32;
  failIf: (condition: I32) => void;
}>;

export type CellKernel = Routine<readonly ["i32", "i32", "i32", "i32", "i32", "i32"], readonly ["i32"]>;

/**
 * A kernel that makes a cell of each cell: the one that `step` returns, or else the bytes that it wrote.
 * NULL stays NULL unless there is a `whenNull`.
 */
export function cellKernel(step: (step: CellStep) => Cell | void, whenNull?: (step: CellStep) => void): CellKernel {
  return routine(["i32", "i32", "i32", "i32", "i32", "i32"], ["i32"], (fn, from, stride, rows, to, data, argument) => {
    fn.for(0, rows, (row) => {
      const failIf = (condition: I32): void => fn.if(condition, () => fn.return(row));
      const context = {
        fn,
        row,
        cell: loadCell(fn, from, stride, row),
        output: new Output(fn, data),
        argument,
        failIf,
      };
      const written = { start: fn.let(data), end: data };
      fn.if(
        context.cell.start,
        () => storeCell(fn, to, row, step(context) ?? written),
        () => storeCell(fn, to, row, whenNull ? (whenNull(context) ?? written) : NULL_CELL),
      );
    });
    fn.return(NO_FAILURE);
  });
}

const stringCells = routine(["i32", "i32", "i32", "i32", "i32"], [], (fn, offsets, shift, validity, rows, cells) =>
  fn.for(0, rows, (row) => {
    const { start, end } = loadCell(fn, offsets, 4, row);
    storeCell(fn, cells, row, { start: start.add(shift), end: end.add(shift) });
    ifNull(fn, validity, row, () => storeCell(fn, cells, row, NULL_CELL));
  }),
);

const fixedWidthCells = routine(["i32", "i32", "i32", "i32", "i32"], [], (fn, data, width, validity, rows, cells) =>
  fn.for(0, rows, (row) => {
    const start = fn.let(data.add(row.mul(width)));
    storeCell(fn, cells, row, { start, end: start.add(width) });
    ifNull(fn, validity, row, () => storeCell(fn, cells, row, NULL_CELL));
  }),
);

type MapOptions = Readonly<{
  /** Bounds the sum of the lengths that the kernel writes. Without it, it must only shorten the cells it is given. */
  writes?: number;
  argument?: number;
  onFailure?: (row: number) => Error;
}>;

/** Makes arrays of cells for one batch. */
export class CellBatch {
  readonly workspace: Workspace;
  readonly rows: number;

  constructor(workspace: Workspace, rows: number) {
    this.workspace = workspace;
    this.rows = rows;
  }

  allocate(maxBytes: number): Cells {
    return { address: this.workspace.allocate(this.rows * CELL_BYTES), stride: CELL_BYTES, maxBytes };
  }

  allocateData(maxBytes: number): number {
    return this.workspace.allocate(maxBytes + OVERWRITE_BYTES);
  }

  constant(bytes: Uint8Array | null): Cells {
    const [start, length] = bytes ? [this.workspace.put(bytes), bytes.length] : [0, 0];
    return { address: putWords(this.workspace, [start, start + length]), stride: 0, maxBytes: this.rows * length };
  }

  /** Copies a column of strings into the memory. */
  strings(column: BytesColumn): Cells {
    const { workspace, rows } = this;
    const [first, last] = [column.offsets[0]!, column.offsets[rows]!];
    const data = workspace.put(column.data.subarray(first, last));
    const offsets = putWords(workspace, column.offsets.subarray(0, rows + 1));
    const [validity, cells] = [putValidity(workspace, column, rows), this.allocate(last - first)];
    workspace.link(stringCells)(offsets, data - first, validity, rows, cells.address);
    workspace.free(offsets);
    return cells;
  }

  /** Cells of one width that lie end to end. `validity` is 0 if none is NULL. */
  fixed(data: number, width: number, validity: number): Cells {
    const cells = this.allocate(this.rows * width);
    this.workspace.link(fixedWidthCells)(data, width, validity, this.rows, cells.address);
    return cells;
  }

  /** `map` for conversions that are too rare or too intricate for a kernel. `convert` must not use the workspace. */
  convert({ address, stride }: Cells, convert: (cell: Buffer, row: number) => Uint8Array | string): Cells {
    const { bytes, view } = this.workspace;
    const converted = Array.from({ length: this.rows }, (_, row) => {
      const start = view.getUint32(address + row * stride, true);
      return start === 0 ? null : convert(bytes.subarray(start, view.getUint32(address + row * stride + 4, true)), row);
    });
    return this.strings(columnOf(converted, BINARY) as BytesColumn);
  }

  /** The bound of cells that are each at most this much longer. */
  grown({ maxBytes }: Cells, bytesPerRow: number): Readonly<{ writes: number }> {
    return { writes: maxBytes + bytesPerRow * this.rows };
  }

  map(kernel: CellKernel, from: Cells, { writes, argument = 0, onFailure }: MapOptions = {}): Cells {
    const [to, data] = [this.allocate(writes ?? from.maxBytes), this.allocateData(writes ?? 0)];
    const failed = this.workspace.link(kernel)(from.address, from.stride, this.rows, to.address, data, argument);
    if (failed !== NO_FAILURE) throw onFailure!(failed);
    return to;
  }
}
