/** Reads the layout that `block-types.ts` describes. Most columns of a block are already ours, and are only copied. */
import { BINARY, bitmapBytes, type BytesColumn, type Column, columnOf, type Width } from "@tindra/core";
import { i32, type I32, load, loadSigned, routine, type Workspace } from "@tindra/wasm";
import { CELL_BYTES, CellBatch, type Cells, NULL_CELL, storeCell } from "../batch/cells.ts";
import { ColumnBuilder, DECODED, decodeLoop, type PendingColumn } from "../batch/column-builder.ts";
import { readUvarint, takeBytes } from "../batch/datum-cells.ts";
import { decodeCells } from "../batch/decode-cells.ts";
import { ifNull, memoize } from "../batch/kernels.ts";
import { narrow, viewFixed } from "../batch/slots.ts";
import { readBlockDecimal } from "../bytes/column-decimal.ts";
import { corrupt } from "../bytes/corrupt.ts";
import { encodeExact } from "../bytes/decimal.ts";
import { VECTOR_ELEMENT_BYTES, VECTOR_HEADER_BYTES } from "../bytes/vector.ts";
import type { FixedCodec } from "../columns/codec.ts";
import { codecOf } from "../columns/codecs.ts";
import { isDateType, Tp, type TypedColumn } from "../schema/field-type.ts";
import { type BlockType, parseBlockType } from "./block-types.ts";
import { type Decoded, putParts } from "./parts.ts";

const NULLABLE = /^Nullable\((.*)\)$/;

const malformed = (): Error => corrupt("A block does not have the columns that were asked for");

/** Gives whether any row is NULL. The map must be padded with zeros to a multiple of 16 rows. */
const bitmapOfNullMap = routine(["i32", "i32", "i32"], ["i32"], (fn, nullMap, rows, bitmap) => {
  const all = fn.let(i32(0xffff));
  const convert = (row: I32): void => {
    const bits = fn.let(load.v128(nullMap.add(row)).eqBytes(i32(0).splatBytes()).bitmask());
    fn.store(2, bitmap.add(row.shrU(3)), bits);
    all.set(all.and(bits));
  };
  fn.for(0, rows, convert, 16);
  fn.return(all.ne(0xffff));
});

/** Gives the address after the last string, or 0 if they do not fit. */
const locateStrings = routine(["i32", "i32", "i32", "i32"], ["i32"], (fn, at, end, rows, cells) => {
  const failIf = (condition: I32): void => fn.if(condition, () => fn.return(0));
  fn.for(0, rows, (row) => storeCell(fn, cells, row, takeBytes(fn, at, readUvarint(fn, at, failIf), end, failIf)));
  fn.return(at);
});

const clearNullCells = routine(["i32", "i32", "i32"], [], (fn, cells, validity, rows) =>
  fn.for(0, rows, (row) => ifNull(fn, validity, row, () => storeCell(fn, cells, row, NULL_CELL))),
);

/** TiFlash leaves anything in the place of a NULL, which would keep the column from being narrowed. */
const zeroNulls = routine(["i32", "i32", "i32", "i32"], [], (fn, data, width, validity, rows) => {
  const zeroGroup = (first: I32): void => {
    const nulls = fn.let(load.u16(validity.add(first.shrU(3))).xor(0xffff));
    fn.while(nulls, () => {
      const value = fn.let(data.add(first.add(nulls.trailingZeros()).mul(width)));
      fn.for(0, width, (at) => fn.store(1, value.add(at), 0));
      nulls.set(nulls.and(nulls.sub(1)));
    });
  };
  fn.for(0, rows, zeroGroup, 16);
});

/** An integer of eight bytes is a cell, so each value is widened in its slot and decoded from there. */
const decodeWords = memoize((codec: FixedCodec) =>
  memoize((width: Exclude<Width, 16>) =>
    routine(["i32", "i64", "i32", "i32", "i32", "i32"], DECODED, (fn, data, mask, bitmap, rows, slots, validity) =>
      decodeLoop(fn, codec, { slots, validity, first: i32(0) }, rows, (row, slot, exits, skip) => {
        ifNull(fn, bitmap, row, skip);
        fn.store(8, slot, loadSigned(width, data.add(row.mul(width))).and(mask));
        codec.fromCell(fn, { start: slot, end: slot.add(8) }, slot, exits);
      }),
    ),
  ),
);

class Block {
  readonly rows: number;
  readonly #bytes: Buffer;
  #at = 0;
  /** Where the block would start in the workspace. Only what follows its first strings is copied there. */
  #base: number | undefined;

  constructor(bytes: Buffer, columns: number) {
    this.#bytes = bytes;
    if (this.#count() !== columns) throw malformed();
    this.rows = this.#count();
    if (this.rows > bytes.length) throw malformed();
  }

  get isDone(): boolean {
    return this.#at === this.#bytes.length;
  }

  take(length: number): Buffer {
    if (this.#at + length > this.#bytes.length) throw malformed();
    return this.#bytes.subarray(this.#at, (this.#at += length));
  }

  /** Skips the next column's name. */
  typeName(): string {
    this.take(this.#count());
    return this.take(this.#count()).toString("latin1");
  }

  takeStrings(workspace: Workspace, cells: number): void {
    const base = (this.#base ??= workspace.put(this.#bytes.subarray(this.#at)) - this.#at);
    const end = workspace.link(locateStrings)(base + this.#at, base + this.#bytes.length, this.rows, cells) >>> 0;
    if (end === 0) throw malformed();
    this.#at = end - base;
  }

  takeVectors(): Buffer[] {
    const lengths = this.take(8 * this.rows);
    return Array.from({ length: this.rows }, (_, row) => {
      const header = lengths.subarray(8 * row, 8 * row + VECTOR_HEADER_BYTES);
      return Buffer.concat([header, this.take(header.readUInt32LE() * VECTOR_ELEMENT_BYTES)]);
    });
  }

  #count(): number {
    for (let count = 0, unit = 1; ; unit *= 0x80) {
      const byte = this.#bytes[this.#at++];
      if (byte === undefined || unit > 2 ** 32) throw malformed();
      count += (byte & 0x7f) * unit;
      if (byte < 0x80) return count;
    }
  }
}

export function decodeBlocks(
  workspace: Workspace,
  columns: readonly TypedColumn[],
  pieces: readonly Buffer[],
): Decoded {
  const blocks = pieces.map((piece) => new Block(piece, columns.length)).filter(({ rows }) => rows > 0);
  const batch = new CellBatch(
    workspace,
    blocks.reduce((sum, { rows }) => sum + rows, 0),
  );
  const decoded = columns.map((column) =>
    blocks.length > 0 ? decodeNextColumn(batch, column, blocks) : decodeCells(batch, column, batch.allocate(0)),
  );
  if (!blocks.every(({ isDone }) => isDone)) throw malformed();
  return { rows: batch.rows, columns: decoded };
}

function decodeNextColumn(batch: CellBatch, column: TypedColumn, blocks: readonly Block[]): PendingColumn {
  const { workspace, rows } = batch;
  const names = blocks.map((block) => block.typeName());
  const [name, ...others] = new Set(names.map((each) => each.replace(NULLABLE, "$1")));
  const type = parseBlockType(name!);
  if (others.length > 0 || !holds(type, column)) throw malformed();
  const nullMaps = blocks.map((block, index) => (NULLABLE.test(names[index]!) ? block.take(block.rows) : block.rows));
  const validity = putBitmap(batch, nullMaps);
  if ("width" in type) {
    const data = putParts(
      workspace,
      blocks.map((block) => block.take(block.rows * type.width)),
    );
    return decodeNumbers(batch, column, type, data.address, validity);
  }
  const cells = type.kind === "string" ? stringCells(batch, blocks) : vectorCells(batch, blocks);
  if (validity) workspace.link(clearNullCells)(cells.address, validity, rows);
  return decodeCells(batch, column, cells);
}

function holds(type: BlockType, column: TypedColumn): boolean {
  const codec = codecOf(column);
  if (type.kind === "int" || type.kind === "uint")
    return (
      codec.dataType.kind === "bigint" ||
      codec.dataType.kind === "boolean" ||
      (codec.datum === "uint" && codec.dataType.kind === "decimal")
    );
  if (type.kind === "date") return isDateType(column.type);
  if (type.kind === "float") return column.type.tp === (type.width === 4 ? Tp.float : Tp.double);
  return codec.datum === (type.kind === "string" ? "bytes" : type.kind);
}

/** A number stands for that many rows with no map. Gives 0 if no row is NULL. */
function putBitmap({ workspace, rows }: CellBatch, nullMaps: readonly (Buffer | number)[]): number {
  if (nullMaps.every((map) => typeof map === "number")) return 0;
  const maps = [...nullMaps, 16].map((map) => (typeof map === "number" ? new Uint8Array(map) : map));
  const [nullMap, bitmap] = [putParts(workspace, maps).address, workspace.allocate(bitmapBytes(rows + 16))];
  const hasNulls = workspace.link(bitmapOfNullMap)(nullMap, rows, bitmap);
  workspace.free(nullMap);
  return hasNulls ? bitmap : 0;
}

function stringCells(batch: CellBatch, blocks: readonly Block[]): Cells {
  const cells = batch.allocate(0);
  let at = cells.address;
  for (const block of blocks) {
    block.takeStrings(batch.workspace, at);
    at += block.rows * CELL_BYTES;
  }
  return cells;
}

function vectorCells(batch: CellBatch, blocks: readonly Block[]): Cells {
  return batch.strings(
    columnOf(
      blocks.flatMap((block) => block.takeVectors()),
      BINARY,
    ) as BytesColumn,
  );
}

type NumberType = Extract<BlockType, Readonly<{ width: number }>>;

function decodeNumbers(
  batch: CellBatch,
  column: TypedColumn,
  type: NumberType,
  data: number,
  validity: number,
): PendingColumn {
  const { workspace, rows } = batch;
  const codec = codecOf(column);
  if (codec.kind === "fixed" && isOurs(type, codec)) {
    if (validity) workspace.link(zeroNulls)(data, type.width, validity, rows);
    const copied = { address: data, width: type.width as Width };
    const values = type.kind === "float" ? copied : narrow(workspace, copied, rows);
    const view = (): Column =>
      viewFixed(
        workspace,
        values,
        rows,
        validity ? workspace.bytes.subarray(validity, validity + bitmapBytes(rows)) : undefined,
      );
    return { view, zeroDates: 0 };
  }
  if (type.kind === "decimal") {
    const asCell = (value: Buffer): Buffer => encodeExact({ digits: readBlockDecimal(value), scale: type.scale });
    return decodeCells(batch, column, batch.convert(batch.fixed(data, type.width, validity), asCell));
  }
  const mask = type.kind === "int" ? -1n : BigInt.asUintN(8 * type.width, -1n);
  const [builder, decode] = [
    new ColumnBuilder(workspace, rows),
    workspace.link(decodeWords(codec as FixedCodec)(type.width)),
  ];
  return builder.fixed(column.name, codec as FixedCodec, (slots) => [
    decode(data, mask, validity, rows, slots, builder.validity),
  ]);
}

/** Whether the block's values are those of our column, with nothing to convert or to check. */
function isOurs(type: NumberType, { dataType }: FixedCodec): boolean {
  if (type.kind !== "decimal") return type.kind === "float" || (type.kind === "int" && dataType.kind === "bigint");
  return dataType.kind === "decimal" && type.scale === dataType.scale && type.precision <= dataType.precision;
}
