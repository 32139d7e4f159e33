/** The default encoding: datums of either form, row after row, with nothing between them. */
import type { Column } from "@tindra/core";
import { i32, type I32, load, routine, type Workspace } from "@tindra/wasm";
import { CELL_BYTES, CellBatch, Output, storeCell } from "../batch/cells.ts";
import { storedCells } from "../batch/column-cells.ts";
import { readDatum, valueDatums } from "../batch/datum-cells.ts";
import { decodeCells } from "../batch/decode-cells.ts";
import { putWords } from "../batch/kernels.ts";
import { corrupt } from "../bytes/corrupt.ts";
import { DatumFlag, type DatumKind, isWordKind } from "../bytes/datum.ts";
import { codecOf } from "../columns/codecs.ts";
import type { TypedColumn } from "../schema/field-type.ts";
import { type Decoded, packed, type Part, putParts } from "./parts.ts";

const MALFORMED = -1;
const WORD_FLAGS = [DatumFlag.int, DatumFlag.uint, DatumFlag.duration, DatumFlag.varint, DatumFlag.uvarint];

/** A bit for each flag that a column's datums may have. */
function flagMask(kind: DatumKind): number {
  const flags = isWordKind(kind)
    ? WORD_FLAGS
    : kind === "bytes"
      ? [DatumFlag.bytes, DatumFlag.compactBytes]
      : [DatumFlag[kind]];
  return [DatumFlag.null, ...flags].reduce<number>((mask, flag) => mask | (1 << flag), 0);
}

const countRows = routine(["i32", "i32", "i32", "i32"], ["i32"], (fn, at, end, masks, columns) => {
  const failIf = (condition: I32): void => fn.if(condition, () => fn.return(MALFORMED));
  const rows = fn.let(i32(0));
  fn.while(at.ltU(end), () => {
    fn.for(0, columns, (column) => {
      failIf(
        load
          .i32(masks.add(column.shl(2)))
          .shrU(load.u8(at))
          .and(1)
          .isZero(),
      );
      readDatum(fn, at, end, failIf);
    });
    rows.set(rows.add(1));
  });
  fn.return(rows);
});

/** For datums that have been counted, and so checked. Each column's cells come after those of the one before. */
const splitRows = routine(["i32", "i32", "i32", "i32", "i32", "i32"], [], (fn, at, end, rows, columns, cells, data) => {
  const output = new Output(fn, data);
  fn.for(0, rows, (row) =>
    fn.for(0, columns, (column) =>
      storeCell(
        fn,
        cells,
        column.mul(rows).add(row),
        readDatum(fn, at, end, () => undefined, output),
      ),
    ),
  );
});

export function decodeDatumRows(
  workspace: Workspace,
  columns: readonly TypedColumn[],
  pieces: readonly Buffer[],
): Decoded {
  const { address, length } = putParts(workspace, pieces);
  const masks = putWords(
    workspace,
    columns.map((column) => flagMask(codecOf(column).datum)),
  );
  const rows = columns.length > 0 ? workspace.link(countRows)(address, address + length, masks, columns.length) : 0;
  if (rows === MALFORMED) throw corrupt("A result does not have the columns that were asked for");
  const batch = new CellBatch(workspace, rows);
  const [datums, maxBytes] = [rows * columns.length, length + 8 * rows];
  const [cells, data] = [workspace.allocate(datums * CELL_BYTES), batch.allocateData(length + 8 * datums)];
  workspace.link(splitRows)(address, address + length, rows, columns.length, cells, data);
  const decoded = columns.map((column, index) =>
    decodeCells(batch, column, { address: cells + index * rows * CELL_BYTES, stride: CELL_BYTES, maxBytes }),
  );
  return { rows, columns: decoded };
}

export function encodeDatumRows(batch: CellBatch, columns: readonly TypedColumn[], values: readonly Column[]): Part[] {
  const datums = columns.map((column, index) =>
    valueDatums(batch, codecOf(column).datum, storedCells(batch, column, values[index]!)),
  );
  return [packed(batch, datums)];
}
