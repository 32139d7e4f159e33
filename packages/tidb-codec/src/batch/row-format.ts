/**
 * Row format 2:
 *
 *   80, flags, the number of values and the number of NULLs (2 bytes each)
 *   the ids of the values, then of the NULLs, each list ascending    1 byte each, or 4 in a large row
 *   where each value ends                                            2 bytes each, or 4 in a large row
 *   the values
 */
import { type Body, i32, type I32, load, routine } from "@tindra/wasm";
import type { Cell } from "../columns/codec.ts";
import { type CellBatch, type Cells, CELL_BYTES, loadCell, NULL_CELL, Output, storeCell } from "./cells.ts";
import { NO_FAILURE, putWords } from "./kernels.ts";

export const ROW_FORMAT_2 = 0x80;
export const LARGE_ROW = 1;
export const ROW_HEADER_BYTES = 6;

type Widths = Readonly<{ id: 1 | 4; offset: 2 | 4 }>;

const SMALL: Widths = { id: 1, offset: 2 };
const LARGE: Widths = { id: 4, offset: 4 };

const loadUnsigned = (width: 1 | 2 | 4, at: I32): I32 => ({ 1: load.u8, 2: load.u16, 4: load.i32 })[width](at);

/** Both kernels take their columns as a table of four words each, in the order of their ids. */
const FIELD_BYTES = 16;

function putFields(batch: CellBatch, fields: readonly (readonly [number, Cells, number])[]): [number, number] {
  const words: number[] = [];
  for (const [id, { address, stride }, extra] of fields.toSorted((a, b) => a[0] - b[0]))
    words.push(id, address, stride, extra);
  const start = putWords(batch.workspace, words);
  return [start, start + fields.length * FIELD_BYTES];
}

type Field = Readonly<{ id: I32; cell: Cell; extra: I32 }>;

function fieldAt(fn: Body, at: I32, row: I32): Field {
  return { id: load.i32(at), cell: loadCell(fn, load.i32(at, 4), load.i32(at, 8), row), extra: load.i32(at, 12) };
}

type EachField = (visit: (field: Field) => void) => void;

const pack = routine(["i32", "i32", "i32", "i32", "i32"], [], (fn, fields, fieldsEnd, rows, ends, at) => {
  fn.store(4, ends, at);
  fn.for(0, rows, (row) => {
    const eachField: EachField = (visit) =>
      fn.for(fields, fieldsEnd, (field) => visit(fieldAt(fn, field, row)), FIELD_BYTES);
    const { values, nulls, isLarge } = measureRow(fn, eachField);
    fn.store(2, at, isLarge.shl(8).or(ROW_FORMAT_2));
    fn.store(4, at, nulls.shl(16).or(values), 2);
    const write = (widths: Widths) => () => writeRow(fn, eachField, new Output(fn, at), values, nulls, widths);
    fn.if(isLarge, write(LARGE), write(SMALL));
    fn.store(4, ends.add(row.shl(2)), at, 4);
  });
});

function measureRow(fn: Body, eachField: EachField): Readonly<{ values: I32; nulls: I32; isLarge: I32 }> {
  const [values, listed, bytes, idBits] = [fn.let(i32(0)), fn.let(i32(0)), fn.let(i32(0)), fn.let(i32(0))];
  eachField(({ id, cell, extra: listsNull }) => {
    const isListed = fn.let(cell.start.ne(0).or(listsNull));
    values.set(values.add(cell.start.ne(0)));
    listed.set(listed.add(isListed));
    bytes.set(bytes.add(cell.end.sub(cell.start)));
    idBits.set(idBits.or(id.mul(isListed)));
  });
  return { values, nulls: fn.let(listed.sub(values)), isLarge: fn.let(idBits.gtU(0xff).or(bytes.gtU(0xffff))) };
}

function writeRow(fn: Body, eachField: EachField, output: Output, values: I32, nulls: I32, widths: Widths): void {
  const valueId = fn.let(output.at.add(ROW_HEADER_BYTES));
  const nullId = fn.let(valueId.add(values.mul(widths.id)));
  const offset = fn.let(nullId.add(nulls.mul(widths.id)));
  const data = fn.let(offset.add(values.mul(widths.offset)));
  const push = (list: typeof offset, width: 1 | 2 | 4, value: I32): void => {
    fn.store(width, list, value);
    list.set(list.add(width));
  };
  output.at.set(data);
  eachField(({ id, cell, extra: listsNull }) => {
    const writeValue = (): void => {
      output.append(cell);
      push(valueId, widths.id, id);
      push(offset, widths.offset, output.at.sub(data));
    };
    fn.if(cell.start, writeValue, () => fn.if(listsNull, () => push(nullId, widths.id, id)));
  });
}

/** A NULL need not be listed if a reader would take the column's absence for NULL. */
export type RowField = Readonly<{ id: number; cells: Cells; listsNull: boolean }>;

export function packRows(batch: CellBatch, fields: readonly RowField[]): Cells {
  const { workspace, rows } = batch;
  const overhead = rows * (ROW_HEADER_BYTES + fields.length * (LARGE.id + LARGE.offset));
  const maxBytes = fields.reduce((sum, { cells }) => sum + cells.maxBytes, overhead);
  const [ends, data] = [workspace.allocate(4 * (rows + 1)), batch.allocateData(maxBytes)];
  const table = putFields(
    batch,
    fields.map(({ id, cells, listsNull }) => [id, cells, Number(listsNull)]),
  );
  workspace.link(pack)(...table, rows, ends, data);
  return { address: ends, stride: 4, maxBytes };
}

const unpack = routine(["i32", "i32", "i32", "i32"], ["i32"], (fn, fields, fieldsEnd, rows, stored) => {
  fn.for(0, rows, (row) => {
    const bytes = loadCell(fn, stored, CELL_BYTES, row);
    const failIf = (condition: I32): void => fn.if(condition, () => fn.return(row));
    failIf(bytes.start.add(ROW_HEADER_BYTES).gtU(bytes.end).or(load.u8(bytes.start).ne(ROW_FORMAT_2)));
    const read = (widths: Widths) => (): void => {
      const find = rowSearch(fn, bytes, widths, failIf);
      const readField = (at: I32): void =>
        find(
          fn.let(load.i32(at)),
          () => fieldAt(fn, at, row).cell,
          (cell) => storeCell(fn, load.i32(at, 12), row, cell),
        );
      fn.for(fields, fieldsEnd, readField, FIELD_BYTES);
    };
    fn.if(load.u8(bytes.start, 1).and(LARGE_ROW), read(LARGE), read(SMALL));
  });
  fn.return(NO_FAILURE);
});

type Search = (id: I32, ifAbsent: () => Cell, use: (cell: Cell) => void) => void;

/** Finds columns in one row. They must be asked for in the order of their ids, so each list is walked once. */
function rowSearch(fn: Body, row: Cell, widths: Widths, failIf: (condition: I32) => void): Search {
  const values = fn.let(load.u16(row.start, 2));
  const listed = fn.let(values.add(load.u16(row.start, 4)));
  const ids = fn.let(row.start.add(ROW_HEADER_BYTES));
  const offsets = fn.let(ids.add(listed.mul(widths.id)));
  const data = fn.let(offsets.add(values.mul(widths.offset)));
  failIf(data.gtU(row.end));
  const [nextValue, nextNull] = [fn.let(i32(0)), fn.let(values)];
  const endOf = (index: I32): I32 => loadUnsigned(widths.offset, offsets.add(index.mul(widths.offset)));
  const valueAt = (index: I32): Cell => {
    const [start, end] = [fn.let(endOf(index.sub(1)).mul(index.ne(0))), fn.let(endOf(index))];
    failIf(start.gtU(end).or(end.gtU(row.end.sub(data))));
    return { start: data.add(start), end: data.add(end) };
  };
  return (id, ifAbsent, use) =>
    fn.block((done) => {
      const seek = (index: typeof nextValue, end: I32, found: () => Cell): void =>
        fn.while(index.ltU(end), ({ exit }) => {
          const here = fn.let(loadUnsigned(widths.id, ids.add(index.mul(widths.id))));
          fn.if(here.eq(id), () => {
            use(found());
            fn.jump(done);
          });
          fn.jumpIf(here.gt(id), exit);
          index.set(index.add(1));
        });
      seek(nextValue, values, () => valueAt(nextValue));
      seek(nextNull, listed, () => NULL_CELL);
      use(ifAbsent());
    });
}

export type WantedField = Readonly<{ id: number; ifAbsent: Cells }>;

/** The cells of each wanted column, or undefined if some row is not in this format. */
export function unpackRows(batch: CellBatch, stored: Cells, wanted: readonly WantedField[]): Cells[] | undefined {
  const found = wanted.map(({ ifAbsent }) => batch.allocate(stored.maxBytes + ifAbsent.maxBytes));
  const table = putFields(
    batch,
    wanted.map(({ id, ifAbsent }, index) => [id, ifAbsent, found[index]!.address]),
  );
  return batch.workspace.link(unpack)(...table, batch.rows, stored.address) === NO_FAILURE ? found : undefined;
}
