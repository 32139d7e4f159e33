import { BINARY, type DataType, STRING, stringType, unsupported } from "@tindra/core";
import {
  type FieldType,
  fieldTypeName,
  Flag,
  integerBits,
  isStringType,
  isTextType,
  Tp,
  type TypedColumn,
} from "../schema/field-type.ts";
import type { Codec } from "./codec.ts";
import { decimalCodec } from "./decimal.ts";
import { floatCodec } from "./float.ts";
import { integerCodec } from "./integer.ts";
import { readOnlyType } from "./read-only.ts";
import { timeCodec } from "./time.ts";

/** A new type needs a codec, and a line here. */
function newCodec(type: FieldType): Codec | undefined {
  if (integerBits(type)) return integerCodec(type);
  if (isStringType(type)) return { datum: "bytes", dataType: isTextType(type) ? stringType(type.collation) : BINARY };
  if (type.tp === Tp.float || type.tp === Tp.double) return floatCodec(type);
  if (type.tp === Tp.decimal) return decimalCodec(type);
  if (type.tp === Tp.date || type.tp === Tp.datetime || type.tp === Tp.timestamp) return timeCodec(type);
  return undefined;
}

/** Equal types share a codec, and so its compiled kernels. */
const codecs = new Map<string, Codec | undefined>();

function findCodec(type: FieldType): Codec | undefined {
  const key = [type.tp, type.flag & Flag.unsigned, type.flen, type.decimal, type.collation].join();
  if (!codecs.has(key)) codecs.set(key, newCodec(type));
  return codecs.get(key);
}

/** Whether we can write its values, decode them from records, and have the store compute with them. */
export function isStorableType(type: FieldType): boolean {
  return findCodec(type) !== undefined;
}

export function isReadableType(type: FieldType): boolean {
  return isStorableType(type) || readOnlyType(type) !== undefined;
}

export function codecOf({ name, type }: TypedColumn): Codec {
  const codec = findCodec(type);
  if (codec) return codec;
  throw unsupported(`The type ${fieldTypeName(type)} of column \`${name}\``, "Leave the column out.");
}

/** The codec of the type that a column reads as. */
export function resultCodecOf({ name, type }: TypedColumn): Codec {
  return codecOf({ name, type: readOnlyType(type)?.plain ?? type });
}

/** With new collations off, TiDB compares every string by its bytes, whatever the column says. */
export function dataTypeOf(column: TypedColumn, newCollations: boolean): DataType {
  const { dataType } = resultCodecOf(column);
  return dataType.kind === "string" && !newCollations ? STRING : dataType;
}
