import { BINARY, type DataType, STRING, stringType, unsupported } from "@tindra/core";
import { type FieldType, fieldTypeName, Flag, hasMembers, integerBits, isDateType } from "../schema/field-type.ts";
import { isStringType, isTextType, isWideDecimal, Tp, type TypedColumn } from "../schema/field-type.ts";
import type { Codec } from "./codec.ts";
import { decimalCodec } from "./decimal.ts";
import { floatCodec } from "./float.ts";
import { bitCodec, durationCodec, integerCodec, yearCodec } from "./integer.ts";
import { membersCodec } from "./members.ts";
import { jsonCodec, vectorCodec, wideDecimalCodec } from "./printed.ts";
import { timeCodec } from "./time.ts";

/** A new type needs a codec, and a line here. */
function newCodec(type: FieldType): Codec | undefined {
  if (integerBits(type)) return integerCodec(type);
  if (isStringType(type)) {
    return { kind: "bytes", datum: "bytes", dataType: isTextType(type) ? stringType(type.collation) : BINARY };
  }
  if (type.tp === Tp.float || type.tp === Tp.double) return floatCodec(type);
  if (type.tp === Tp.decimal) return isWideDecimal(type) && type.reading ? wideDecimalCodec(type) : decimalCodec(type);
  if (isDateType(type)) return timeCodec(type);
  if (type.tp === Tp.year) return yearCodec();
  if (type.tp === Tp.time) return durationCodec(type);
  if (type.tp === Tp.bit) return bitCodec(type);
  if (hasMembers(type)) return membersCodec(type);
  if (type.tp === Tp.json) return jsonCodec(type);
  if (type.tp === Tp.vector) return vectorCodec(type);
  return undefined;
}

const byObject = new WeakMap<FieldType, Codec | undefined>();
/** Equal types share a fixed codec, and so its compiled kernels. */
const byContent = new Map<string, Codec>();

const writtenTypes = new WeakMap<FieldType, FieldType>();

function findCodec(type: FieldType): Codec | undefined {
  if (byObject.has(type)) return byObject.get(type);
  const key = [type.tp, type.flag & Flag.unsigned, type.flen, type.decimal, type.reading].join();
  const codec = byContent.get(key) ?? newCodec(type);
  if (codec?.kind === "fixed") byContent.set(key, codec);
  byObject.set(type, codec);
  return codec;
}

export function isReadableType(type: FieldType): boolean {
  return findCodec(type) !== undefined;
}

/** Whether its values are to the store what they are to us: numbers, strings and dates, read as such. */
export function isPlainType(type: FieldType): boolean {
  if (type.reading === "string" || type.reading === "strict") return false;
  const isFractional = type.tp === Tp.float || type.tp === Tp.double || type.tp === Tp.decimal;
  return isFractional || integerBits(type) !== undefined || isStringType(type) || isDateType(type);
}

/** Whether its keys sort as our values do. Those of an ENUM sort by position, and ours by text. */
export function hasOrderedKeys(type: FieldType): boolean {
  const codec = findCodec(type);
  return codec?.kind === "fixed" || codec?.datum === "bytes";
}

export function codecOf({ name, type }: TypedColumn): Codec {
  const codec = findCodec(type);
  if (codec) return codec;
  throw unsupported(`The type ${fieldTypeName(type)} of column \`${name}\``, "Leave the column out.");
}

/** With new collations off, TiDB compares every string by its bytes, whatever the column says. */
export function dataTypeOf(column: TypedColumn, newCollations: boolean): DataType {
  const { dataType } = codecOf(column);
  return dataType.kind === "string" && !newCollations ? STRING : dataType;
}

/** The column as it takes new values, whatever the options for reading: its type then has every value that it can hold. */
export function asWritten({ name, type }: TypedColumn): TypedColumn {
  const written = writtenTypes.get(type) ?? { ...type, reading: "written" };
  writtenTypes.set(type, written);
  return { name, type: written };
}

export function writeTypeOf(column: TypedColumn, newCollations: boolean): DataType {
  return dataTypeOf(asWritten(column), newCollations);
}
