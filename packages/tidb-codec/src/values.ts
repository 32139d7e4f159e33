/** One value at a time, for literals, bounds and defaults. A value has the type that `dataTypeOf` gives its column. */
import {
  bytesOf,
  formatValue,
  parseExact,
  type Present,
  rescale,
  sortKey,
  textOf,
  TimeZone,
  toDecimal,
  unsupported,
  type Value,
} from "@tindra/core";
import { decodeComparableInt } from "./bytes/comparable.ts";
import { type Datum, DatumReader, keyForm, valueForm } from "./bytes/datum.ts";
import { decodeDecimal, encodeDecimal } from "./bytes/decimal.ts";
import { INDEX_PREFIX_BYTES, indexPrefix, RECORD_PREFIX_BYTES } from "./bytes/keys.ts";
import { packTime, packTimeText, unpackTime } from "./bytes/time.ts";
import { codecOf, dataTypeOf } from "./columns/codecs.ts";
import { readOnlyType } from "./columns/read-only.ts";
import { type FieldType, Flag, hasFlag, integerBits, isTextType, Tp, type TypedColumn } from "./schema/field-type.ts";
import { type ColumnInfo, handleColumns, type TableInfo } from "./schema/table-info.ts";

const UTC = TimeZone.find("UTC")!;

const unnamed = (type: FieldType): TypedColumn => ({ name: "?", type });

function datumOf(value: Value, type: FieldType): Datum {
  if (value === null) return null;
  const kind = codecOf(unnamed(type)).datum;
  if (kind === "bytes") return { kind, value: bytesOf(value) };
  if (kind === "float") return { kind, value: value as number };
  if (kind === "decimal") return { kind, value: encodeDecimal(value as bigint, type.flen, type.decimal) };
  return { kind, value: integerBits(type) ? BigInt(value as bigint) : packTime(value, type) };
}

/** Undefined if our type has no such value, as for a zero date. */
function datumValue(datum: NonNullable<Datum>, type: FieldType): Present | undefined {
  const dataType = dataTypeOf(unnamed(type), true);
  switch (datum.kind) {
    case "float":
      return datum.value;
    case "bytes":
      return dataType.kind === "string" ? textOf(datum.value) : datum.value;
    case "decimal":
      return dataType.kind === "decimal" ? toDecimal(decodeDecimal(datum.value), dataType) : undefined;
    default:
      if (dataType.kind === "boolean") return [false, true][Number(datum.value)];
      if (!integerBits(type)) return unpackTime(datum.value, type);
      return hasFlag(type, Flag.unsigned) ? BigInt.asUintN(64, datum.value) : datum.value;
  }
}

/** A part of an index key or a common handle. The value must fit the type. */
export function encodeKeyDatum(value: Value, type: FieldType, newCollations: boolean): Buffer {
  const isCollated = value !== null && newCollations && isTextType(type);
  return keyForm(datumOf(isCollated ? sortKey(bytesOf(value), type.collation) : value, type));
}

/** Undefined for text that is no value of the type. */
function datumOfText(text: string, type: FieldType): NonNullable<Datum> | undefined {
  const kind = codecOf(unnamed(type)).datum;
  if (kind === "bytes") return { kind, value: storedString(text, type) };
  if (type.tp === Tp.date || type.tp === Tp.datetime || type.tp === Tp.timestamp) {
    const packed = packTimeText(text);
    return packed === undefined ? undefined : { kind: "uint", value: packed };
  }
  const exact = parseExact(text);
  if (!exact) return undefined;
  if (kind === "float") return { kind, value: type.tp === Tp.float ? Math.fround(Number(text)) : Number(text) };
  if (kind !== "decimal") return { kind, value: rescale(exact.digits, exact.scale, 0) };
  const digits = toDecimal(exact, { kind, precision: type.flen, scale: type.decimal });
  return digits === undefined ? undefined : { kind, value: encodeDecimal(digits, type.flen, type.decimal) };
}

function storedString(text: string, type: FieldType): Uint8Array {
  const bytes = bytesOf(text);
  if (type.tp !== Tp.char) return bytes;
  return isTextType(type) ? sortKey(bytes, "utf8mb4_bin") : Buffer.concat([bytes], Math.max(bytes.length, type.flen));
}

/** Reads the text that TiDB keeps for a default or a bound. Undefined if our type has no such value. */
export function parseStoredText(text: string, type: FieldType): Present | undefined {
  const datum = datumOfText(text, type);
  return datum && datumValue(datum, type);
}

/** What the column reads as in a row that lacks it, in value form. */
export function originDefaultDatum({ name, type, originDefault }: ColumnInfo): Buffer {
  if (originDefault === undefined) return valueForm(null);
  const datum = defaultDatum(originDefault, type);
  if (!datum) throw unsupported(`The default '${originDefault}' of column \`${name}\``);
  return datum;
}

function defaultDatum(text: string, type: FieldType): Buffer | undefined {
  const readOnly = readOnlyType(type);
  if (readOnly) return readOnly.defaultDatum(text);
  const datum = datumOfText(text, type);
  return datum && valueForm(datum);
}

/** The key that a record or a unique index entry stands for, in the words of TiDB's "Duplicate entry" error. */
export function describeKey(table: TableInfo, key: Uint8Array): Readonly<{ index: string; values: string }> {
  const index = table.indexes.find(({ id }) => indexPrefix(table.id, id).equals(key.subarray(0, INDEX_PREFIX_BYTES)));
  const columns = index ? index.parts.map(({ offset }) => table.columns[offset]!) : handleColumns(table);
  const reader = new DatumReader(key.subarray(index ? INDEX_PREFIX_BYTES : RECORD_PREFIX_BYTES));
  const texts = columns.map((column) => {
    const isIntegerHandle = !index && table.handle !== "common";
    const datum: Datum = isIntegerHandle
      ? { kind: "int", value: decodeComparableInt(key, RECORD_PREFIX_BYTES) }
      : reader.read();
    const value = datum === null ? undefined : datumValue(datum, column.type);
    return value === undefined ? "NULL" : formatValue(value, dataTypeOf(column, true), UTC);
  });
  return { index: index?.name ?? "PRIMARY", values: texts.join("-") };
}
