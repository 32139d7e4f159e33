/** A column of a batch to cells, with the checks of TiDB's strict mode. */
import { isUtf8 } from "node:buffer";
import { type BytesColumn, type Column, columnReader, type ErrorCode, type FixedColumn } from "@tindra/core";
import {
  columnOf,
  formatValue,
  isNullAt,
  type Present,
  shownText,
  TimeZone,
  TindraError,
  unsupported,
} from "@tindra/core";
import { type I32, load, routine, Workspace } from "@tindra/wasm";
import { MAX_FLOAT } from "../bytes/vector.ts";
import type { FixedCodec, TextForm } from "../columns/codec.ts";
import { asWritten, codecOf } from "../columns/codecs.ts";
import { floatLimits, readFloatCell, writeFloatCell } from "../columns/float.ts";
import { readWord } from "../columns/integer.ts";
import { hasEqualMembers } from "../columns/members.ts";
import { fieldTypeName, Flag, hasFlag, hasMembers, isBlobType, isStringType } from "../schema/field-type.ts";
import { type FieldType, isTextType, Tp, type TypedColumn } from "../schema/field-type.ts";
import { CellBatch, cellKernel, type Cells, NULL_CELL, storeCell } from "./cells.ts";
import { ifNull, memoize, NO_FAILURE, putValidity } from "./kernels.ts";
import { putIntegers } from "./slots.ts";
import { checkText, limitBytes, limitChar, limitVarchar, MAX_CODE_POINT, padBytes } from "./strings.ts";

export const THROUGH_TIDB = "Write to this table through TiDB.";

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

/** The argument is the address of two doubles, the limits of a FLOAT(m,d) or a DOUBLE(m,d). */
const roundToPlaces = cellKernel(({ fn, cell, output, argument, failIf }) => {
  const [shift, highest] = [load.f64(argument), load.f64(argument, 8)];
  const value = fn.let(readFloatCell(fn, cell.start).mul(shift).nearest().div(shift));
  failIf(value.abs().gt(highest));
  writeFloatCell(fn, output.at, value);
  output.skip(8);
});

const narrowToFloat = cellKernel(({ fn, cell, output, failIf }) => {
  const value = fn.let(readFloatCell(fn, cell.start));
  failIf(value.abs().gt(MAX_FLOAT));
  writeFloatCell(fn, output.at, fn.let(value.toFloat()));
  output.skip(8);
});

/** Strict mode does not store an ENUM's error value. */
const refuseZero = cellKernel(({ fn, cell, failIf }) => {
  failIf(readWord(fn, cell, "uint").isZero());
  return cell;
});

/** Refuses a column whose values we cannot store exactly as TiDB would. */
export function assertWritable({ name, type }: TypedColumn): void {
  if (isTextType(type) && !Object.hasOwn(HIGHEST_CODE_POINTS, type.charset)) {
    throw unsupported(`Writing the character set ${type.charset} of column \`${name}\``, THROUGH_TIDB);
  }
  if (hasMembers(type) && hasEqualMembers(type)) {
    throw unsupported(`Writing column \`${name}\`, two of whose members are equal,`, THROUGH_TIDB);
  }
}

/** Refuses a column in which two stored values read as one text, from which we could not make their keys again. */
export function assertReadsUnambiguously({ name, type }: TypedColumn): void {
  if (hasMembers(type) && hasEqualMembers({ ...type, members: ["", ...(type.members ?? [])] })) {
    throw unsupported(`Making a key of column \`${name}\`, which has an empty or a repeated member,`, THROUGH_TIDB);
  }
}

/**
 * The cells of values that are to be stored, which may have been rounded, cut or padded. They have the column's write
 * type, or the type that it reads as.
 */
export function checkedCells(batch: CellBatch, declared: TypedColumn, column: Column): Cells {
  const target = hasWriteType(declared, column) ? asWritten(declared) : declared;
  const { type } = target;
  if (column.validity && hasFlag(type, Flag.notNull)) assertNoNulls(target, column, batch.rows);
  if (isStringType(type)) return checkedStrings(batch, target, column as BytesColumn);
  const cells = storedCells(batch, target, column);
  if (type.tp === Tp.enum) return batch.map(refuseZero, cells, { onFailure: invalidText(target, column) });
  return codecOf(target).datum === "float" ? roundedFloats(batch, type, cells, outOfRange(target, column)) : cells;
}

/** Where the two types differ in more than range, the column's layout tells which it has. */
function hasWriteType({ type }: TypedColumn, column: Column): boolean {
  if (column.kind === "bytes") return type.reading !== "stored";
  return type.tp === Tp.float ? column.width === 8 : type.tp !== Tp.decimal;
}

function roundedFloats(batch: CellBatch, type: FieldType, cells: Cells, onFailure: (row: number) => Error): Cells {
  const options = { writes: cells.maxBytes, onFailure };
  const limits = floatLimits(type);
  const argument = limits && batch.workspace.put(new Uint8Array(Float64Array.of(limits.shift, limits.highest).buffer));
  const rounded = argument === undefined ? cells : batch.map(roundToPlaces, cells, { ...options, argument });
  return type.tp === Tp.float ? batch.map(narrowToFloat, rounded, options) : rounded;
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
  if (codec.kind === "bytes") {
    const cells = batch.strings(column as BytesColumn);
    return codec.text ? parsedCells(batch, cells, codec.text, invalidText(target, column)) : cells;
  }
  const { workspace, rows } = batch;
  const slots = putIntegers(workspace, column as FixedColumn, rows, codec.slotBytes);
  const cells = batch.allocate(rows * codec.maxCellBytes);
  const [validity, data] = [putValidity(workspace, column, rows), batch.allocateData(cells.maxBytes)];
  const failed = workspace.link(fixedCells(codec))(slots, validity, rows, cells.address, data);
  if (failed !== NO_FAILURE) throw outOfRange(target, column)(failed);
  workspace.free(slots);
  return cells;
}

function parsedCells(batch: CellBatch, texts: Cells, form: TextForm, onFailure: (row: number) => Error): Cells {
  return batch.convert(texts, (text, row) => {
    const cell = isUtf8(text) ? form.parse(text.toString()) : undefined;
    if (!cell) throw onFailure(row);
    return cell;
  });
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

function outOfRange(target: TypedColumn, column: Column): (row: number) => Error {
  return rejection("CAST_OVERFLOW_IN_TABLE_INSERT", "is out of range for", target, column);
}

function invalidText(target: TypedColumn, column: Column): (row: number) => Error {
  return rejection("CAST_INVALID_INPUT", "is not valid for", target, column);
}

function rejection(code: ErrorCode, complaint: string, target: TypedColumn, column: Column): (row: number) => Error {
  return (row) => {
    const { dataType } = codecOf(target);
    const shown = shownText(formatValue(columnReader(column, dataType)(row)!, dataType, TimeZone.find("UTC")!));
    const value = `'${shown}${dataType.kind === "timestamp" ? " UTC" : ""}'`;
    const detail = `The value ${value} ${complaint} column \`${target.name}\` of type ${fieldTypeName(target.type)}.`;
    return new TindraError(code, detail);
  };
}
