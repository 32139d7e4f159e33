/** Takes apart the index entries whose layouts `table-entries.ts` describes. */
import type { Batch, BytesColumn } from "@tindra/core";
import { type Body, i32, type I32, i64, load, routine, select, swapBytes } from "@tindra/wasm";
import { corrupt } from "../bytes/corrupt.ts";
import { INDEX_PREFIX_BYTES } from "../bytes/keys.ts";
import type { Cell } from "../columns/codec.ts";
import { codecOf } from "../columns/codecs.ts";
import { readWord } from "../columns/integer.ts";
import { losesOnlySpaces, needsRestoring } from "../schema/restored-data.ts";
import { CELL_BYTES, CellBatch, cellKernel, type Cells, loadCell, storeCell } from "./cells.ts";
import { Decoder } from "./column-builder.ts";
import { decodeCells } from "./decode-cells.ts";
import { NO_FAILURE, type Pairs } from "./kernels.ts";
import { afterPrefix, COMMON_HANDLE_FLAG, firstInteger, splitKeys } from "./key-cells.ts";
import type { RecordColumn } from "./record-cells.ts";
import { ROW_FORMAT_2, ROW_HEADER_BYTES, unpackRows } from "./row-format.ts";
import { VERSION_1_HEADER } from "./table-entries.ts";

/** The columns are the index's, then the handle's, then perhaps the partition id. */
export type IndexShape = Readonly<{ indexed: number; handle: "none" | "integer" | "common" }>;

export const PARTITION_ID_COLUMN = -3;

const PARTITION_FLAG = 0x7e;
const MAX_OLD_VALUE_BYTES = 9;
const EMPTY_ROW = Buffer.concat([Buffer.of(ROW_FORMAT_2)], ROW_HEADER_BYTES);

const malformed = (): Error => corrupt("An index entry is malformed");

/**
 * Each of the three arrays of cells starts with what the key or the absence of a segment stands for, and takes the
 * segment if the value has it: a handle (or the 8 bytes of an integer one), a partition id, and restored data.
 */
const splitValues = routine(
  ["i32", "i32", "i32", "i32", "i32", "i32"],
  ["i32"],
  (fn, values, rows, isVersion1, handles, partitions, restored) => {
    fn.for(0, rows, (row, { next }) => {
      const [value, inKey] = [loadCell(fn, values, CELL_BYTES, row), loadCell(fn, handles, CELL_BYTES, row)];
      const word = (start: I32): Cell => ({ start, end: start.add(8) });
      fn.if(inKey.start.ltU(inKey.end).and(load.u8(inKey.start).eq(PARTITION_FLAG)), () => {
        storeCell(fn, partitions, row, word(inKey.start.add(1)));
        storeCell(fn, handles, row, { start: inKey.start.add(9), end: inKey.end });
      });
      const length = fn.let(value.end.sub(value.start));
      fn.if(isVersion1.not().and(length.leU(MAX_OLD_VALUE_BYTES)), () => {
        fn.if(length.geU(8), () => storeCell(fn, handles, row, word(value.start)));
        fn.jump(next);
      });
      const tail = fn.let(load.u8(value.start));
      const at = fn.let(value.start.add(select(isVersion1, i32(VERSION_1_HEADER.length), i32(1))));
      const end = fn.let(value.end.sub(tail));
      const segment = (flag: number, read: () => void): void => fn.if(at.ltU(end).and(load.u8(at).eq(flag)), read);
      fn.if(tail.geU(length), () => fn.return(row));
      fn.if(tail.geU(8), () => storeCell(fn, handles, row, word(end)));
      segment(COMMON_HANDLE_FLAG, () => {
        const start = fn.let(at.add(3));
        at.set(start.add(load.u8(at, 1).shl(8).or(load.u8(at, 2))));
        storeCell(fn, handles, row, { start, end: at });
      });
      segment(PARTITION_FLAG, () => {
        storeCell(fn, partitions, row, word(at.add(1)));
        at.set(at.add(9));
      });
      fn.if(at.gtU(end), () => fn.return(row));
      segment(ROW_FORMAT_2, () => storeCell(fn, restored, row, { start: at, end }));
    });
    fn.return(NO_FAILURE);
  },
);

/** It is a datum in a key, and plain big-endian in a value. */
const integerOfHandle = cellKernel(({ fn, cell, output, failIf }) => {
  const flagBytes = fn.let(cell.end.sub(cell.start).sub(8));
  failIf(flagBytes.gtU(1));
  output.word(swapBytes(fn, load.i64(cell.start.add(flagBytes)).xor(flagBytes.shl(7).toI64U())));
});

function spacesAt(fn: Body, counts: I32, row: I32): I32 {
  const cell = loadCell(fn, counts, CELL_BYTES, row);
  return fn.let(select(cell.start, readWord(fn, cell, "uint").toI32().and(0xffff), i32(0)));
}

const totalSpaces = routine(["i32", "i32"], ["i64"], (fn, counts, rows) => {
  const total = fn.let(i64(0));
  fn.for(0, rows, (row) => total.set(total.add(spacesAt(fn, counts, row).toI64U())));
  fn.return(total);
});

/** The argument is the address of the counts' cells. */
const appendSpaces = cellKernel(({ fn, row, cell, output, argument }) => {
  output.append(cell);
  fn.for(0, spacesAt(fn, argument, row), () => output.byte(0x20));
});

export class IndexDecoder extends Decoder {
  readonly #columns: readonly RecordColumn[];
  readonly #shape: IndexShape;

  constructor(columns: readonly RecordColumn[], shape: IndexShape) {
    super();
    columns.forEach(codecOf);
    this.#columns = columns;
    this.#shape = shape;
  }

  decode({ count, keys, values }: Pairs): Batch {
    const { indexed, handle } = this.#shape;
    const batch = new CellBatch(this.freshWorkspace(), count);
    const [keyCells, valueCells] = [batch.strings(keys), batch.strings(values)];
    const after = (cells: Cells, argument: number): Cells =>
      batch.map(afterPrefix, cells, { argument, onFailure: malformed });
    const { parts, rest } = splitKeys(batch, after(keyCells, INDEX_PREFIX_BYTES), indexed);
    const maxBytes = keyCells.maxBytes + valueCells.maxBytes;
    const handles = { ...rest, maxBytes };
    const [partitions, restored] = [after(keyCells, 1), { ...after(batch.constant(EMPTY_ROW), 0), maxBytes }];
    const isVersion1 = count > 0 && startsWithVersion1(values);
    const split = batch.workspace.link(splitValues);
    const failed = split(
      valueCells.address,
      count,
      Number(isVersion1),
      handles.address,
      partitions.address,
      restored.address,
    );
    if (failed !== NO_FAILURE) throw malformed();

    const hasPartitionId = this.#columns.at(-1)?.id === PARTITION_ID_COLUMN;
    const words = { writes: 8 * count, onFailure: malformed };
    if (handle === "integer") parts.push(batch.map(integerOfHandle, handles, words));
    if (handle === "common") {
      parts.push(...splitKeys(batch, handles, this.#columns.length - indexed - Number(hasPartitionId)).parts);
    }
    if (hasPartitionId) parts.push(batch.map(firstInteger, partitions, words));
    const columns = this.#columns.map((column, index) =>
      decodeCells(batch, column, restore(batch, column, parts[index]!, restored, isVersion1)),
    );
    return this.finish(count, columns);
  }
}

/** Every entry of an index has the same version. An old value of 8 or 9 bytes is a handle, and may start anyhow. */
function startsWithVersion1({ offsets, data }: BytesColumn): boolean {
  const [start, length] = [offsets[0]!, offsets[1]! - offsets[0]!];
  return length > 1 && length !== 8 && length !== MAX_OLD_VALUE_BYTES && data[start + 1] === VERSION_1_HEADER[1];
}

function restore(
  batch: CellBatch,
  { id, type }: RecordColumn,
  inKey: Cells,
  restored: Cells,
  isVersion1: boolean,
): Cells {
  if (!needsRestoring(type)) return inKey;
  const isCounted = isVersion1 && losesOnlySpaces(type);
  const [found] = unpackRows(batch, restored, [{ id, ifAbsent: isCounted ? batch.constant(null) : inKey }]) ?? [];
  if (!found) throw malformed();
  if (!isCounted) return found;
  const spaces = Number(batch.workspace.link(totalSpaces)(found.address, batch.rows));
  return batch.map(appendSpaces, inKey, { writes: inKey.maxBytes + spaces, argument: found.address });
}
