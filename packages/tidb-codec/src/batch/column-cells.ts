/** A column of a batch to cells, with the checks of TiDB's strict mode. */
import { type BytesColumn, type Column, columnReader, type ErrorCode, type FixedColumn } from "@tindra/core";
import { columnOf, formatValue, isNullAt, type Present, TimeZone, TindraError, unsupported } from "@tindra/core";
import { type I32, routine, Workspace } from "@tindra/wasm";
import type { FixedCodec } from "../columns/codec.ts";
import { codecOf } from "../columns/codecs.ts";
import { fieldTypeName, Flag, hasFlag, isBlobType, isTextType, Tp, type TypedColumn } from "../schema/field-type.ts";
import { CellBatch, type Cells, NULL_CELL, storeCell } from "./cells.ts";
import { ifNull, memoize, NO_FAILURE, putValidity } from "./kernels.ts";
import { putSlots } from "./slots.ts";
import { checkText, limitBytes, limitChar, limitVarchar, MAX_CODE_POINT, padBytes } from "./strings.ts";

export const THROUGH_TIDB = "Write to this table through TiDB.";
const SHOWN_CHARACTERS = 60;

/** The highest code point of each character set. TiDB takes any UTF-8 for latin1. */
const HIGHEST_CODE_POINTS: Readonly<Record<string, number>> = {
  ascii: 0x7f,
  utf8: 0xffff,
  utf8mb4: MAX_CODE_POINT,
  latin1: MAX_CODE_POINT,
};

const fixedCells = memoize((codec: FixedCodec) =>
  routine(["i32", "i32", "i32", "i32", "i32"], ["i32"], (fn, slots, validity, rows, cells, at) => {
    fn.for(0, rows, (row, { next }) => {
      ifNull(fn, validity, row, () => {
        storeCell(fn, cells, row, NULL_CELL);
        fn.jump(next);
      });
      const failIf = (condition: I32): void => fn.if(condition, () => fn.return(row));
      const start = fn.let(at);
      at.set(at.add(codec.toCell(fn, fn.let(slots.add(row.mul(codec.slotBytes))), start, { failIf })));
      storeCell(fn, cells, row, { start, end: at });
    });
    fn.return(NO_FAILURE);
  }),
);

/** Refuses a column whose values we cannot store exactly as TiDB would. */
export function assertWritable(column: TypedColumn): void {
  const { name, type } = column;
  if (codecOf(column).datum === "float" && type.decimal >= 0) {
    throw unsupported(
      `Writing the ${fieldTypeName(type)}(${type.flen},${type.decimal}) column \`${name}\``,
      THROUGH_TIDB,
    );
  }
  if (isTextType(type) && !Object.hasOwn(HIGHEST_CODE_POINTS, type.charset)) {
    throw unsupported(`Writing the character set ${type.charset} of column \`${name}\``, THROUGH_TIDB);
  }
}

/** The cells of values that are to be stored, which may have been rounded, cut or padded. */
export function checkedCells(batch: CellBatch, target: TypedColumn, column: Column): Cells {
  if (column.validity && hasFlag(target.type, Flag.notNull)) assertNoNulls(target, column, batch.rows);
  return column.kind === "bytes" ? checkedStrings(batch, target, column) : storedCells(batch, target, column);
}

/** Whether an INSERT of the value would succeed. */
export function canStore(target: TypedColumn, value: Present): boolean {
  const workspace = Workspace.acquire();
  try {
    checkedCells(new CellBatch(workspace, 1), target, columnOf([value], codecOf(target).dataType));
    return true;
  } catch (error) {
    if (error instanceof TindraError) return false;
    throw error;
  } finally {
    workspace.release();
  }
}

/** The cells of values that were read from the table, which must come out as they were stored. */
export function storedCells(batch: CellBatch, target: TypedColumn, column: Column): Cells {
  const codec = codecOf(target);
  if (codec.datum === "bytes") return batch.strings(column as BytesColumn);
  const { workspace, rows } = batch;
  const slots = putSlots(workspace, column as FixedColumn, rows, codec);
  const cells = batch.allocate(rows * codec.maxCellBytes);
  const [validity, data] = [putValidity(workspace, column, rows), batch.allocateData(cells.maxBytes)];
  const failed = workspace.link(fixedCells(codec))(slots, validity, rows, cells.address, data);
  if (failed !== NO_FAILURE) {
    throw rejection("CAST_OVERFLOW_IN_TABLE_INSERT", "is out of range for", target, column)(failed);
  }
  workspace.free(slots);
  return cells;
}

function assertNoNulls({ name }: TypedColumn, column: Column, rows: number): void {
  for (let row = 0; row < rows; row++) {
    if (isNullAt(column, row)) {
      throw new TindraError("NOT_NULL_ASSERT_VIOLATION", `Column \`${name}\` is NOT NULL, so it cannot take NULL.`);
    }
  }
}

function checkedStrings(batch: CellBatch, target: TypedColumn, column: BytesColumn): Cells {
  const { type } = target;
  const cells = batch.strings(column);
  const limit = { argument: type.flen, onFailure: rejection("EXCEED_LIMIT_LENGTH", "is too long for", target, column) };
  if (!isTextType(type)) {
    if (type.tp !== Tp.char) return batch.map(limitBytes, cells, limit);
    return batch.map(padBytes, cells, { ...limit, writes: batch.rows * type.flen });
  }
  const onFailure = rejection("INCORRECT_STRING_VALUE", `is not ${type.charset} text, as needed by`, target, column);
  const text = batch.map(checkText, cells, { argument: HIGHEST_CODE_POINTS[type.charset], onFailure });
  return batch.map(isBlobType(type) ? limitBytes : type.tp === Tp.char ? limitChar : limitVarchar, text, limit);
}

function rejection(code: ErrorCode, complaint: string, target: TypedColumn, column: Column): (row: number) => Error {
  return (row) => {
    const { dataType } = codecOf(target);
    const text = formatValue(columnReader(column, dataType)(row)!, dataType, TimeZone.find("UTC")!);
    const shown = text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}...` : text;
    const value = `'${shown}${dataType.kind === "timestamp" ? " UTC" : ""}'`;
    const detail = `The value ${value} ${complaint} column \`${target.name}\` of type ${fieldTypeName(target.type)}.`;
    return new TindraError(code, detail);
  };
}
