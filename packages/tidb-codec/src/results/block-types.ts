/**
 * A block is TiFlash's own form of columns: the numbers of columns and of rows, then for each column a name, a type's
 * name and the data. Counts and lengths are uvarints. A nullable column starts with a byte a row, which is 1 for NULL.
 *
 *   integers, floats, decimals   little-endian, of the width that the type's name gives
 *   dates                        packed in eight bytes, as in a row
 *   String                       each value's length, then its bytes
 *   Array(Float32)               every length in eight bytes, then every element
 */
import { unsupported, type Width } from "@tindra/core";
import { blockDecimalBytes } from "../bytes/column-decimal.ts";
import { type FieldType, fieldTypeName, Flag, hasFlag, integerBits, isDateType } from "../schema/field-type.ts";
import { isStringType, Tp } from "../schema/field-type.ts";

export type BlockType =
  | Readonly<{ kind: "int" | "uint" | "float" | "date"; width: Exclude<Width, 16> }>
  | Readonly<{ kind: "decimal"; width: ReturnType<typeof blockDecimalBytes>; precision: number; scale: number }>
  | Readonly<{ kind: "string" | "vector" }>;

const VECTOR = "Array(Float32)";

/** The name that TiFlash gives a column's type, `Nullable` aside. */
export function blockTypeName(type: FieldType): string {
  const bits = type.tp === Tp.year ? 16 : integerBits(type);
  if (bits) return `${hasFlag(type, Flag.unsigned) ? "UInt" : "Int"}${bits === 24 ? 32 : bits}`;
  if (type.tp === Tp.float || type.tp === Tp.double) return type.tp === Tp.float ? "Float32" : "Float64";
  if (type.tp === Tp.decimal) return `Decimal(${type.flen},${type.decimal})`;
  if (isDateType(type)) return type.tp === Tp.date ? "MyDate" : `MyDateTime(${type.decimal < 0 ? 6 : type.decimal})`;
  if (type.tp === Tp.time) return `MyDuration(${Math.max(0, type.decimal)})`;
  if (type.tp === Tp.vector) return VECTOR;
  if (isStringType(type)) return "String";
  throw unsupported(`The type ${fieldTypeName(type)} in a TiFlash block`);
}

export function parseBlockType(name: string): BlockType {
  const [, family, bits] = /^(Int|UInt|Float)(8|16|32|64)$/.exec(name) ?? [];
  if (family)
    return { kind: family.toLowerCase() as "int" | "uint" | "float", width: (Number(bits) / 8) as 1 | 2 | 4 | 8 };
  const [, precision, scale] = /^Decimal\((\d+), ?(\d+)\)$/.exec(name)?.map(Number) ?? [];
  if (precision) return { kind: "decimal", width: blockDecimalBytes(precision), precision, scale: scale! };
  if (/^MyDate(Time\(\d\))?$/.test(name)) return { kind: "date", width: 8 };
  if (/^MyDuration\(-?\d\)$/.test(name)) return { kind: "int", width: 8 };
  if (name === "String" || name === VECTOR) return { kind: name === VECTOR ? "vector" : "string" };
  throw unsupported(`TiFlash's type ${name}`, "Set spark.tispark.coprocess.codec_format=chunk.");
}
