/** One value at a time, for literals, bounds and defaults. A value has the type that `dataTypeOf` gives its column. */
import { bytesOf, formatValue, hasWeights, internalError, type Present, sortKey, textOf } from "@tindra/core";
import { TimeZone, toDecimal, unsupported, type Value } from "@tindra/core";
import { asBuffer, decodeComparableInt } from "./bytes/comparable.ts";
import { cellForm, type Datum, DatumReader, keyForm, valueForm } from "./bytes/datum.ts";
import { decodeDecimal, encodeDecimal } from "./bytes/decimal.ts";
import { INDEX_PREFIX_BYTES, indexPrefix, RECORD_PREFIX_BYTES } from "./bytes/keys.ts";
import { packTime, unpackTime } from "./bytes/time.ts";
import { codecOf, dataTypeOf } from "./columns/codecs.ts";
import { datumOfCell, datumOfText } from "./columns/stored-text.ts";
import { countsBytes, type FieldType, isDateType, isStringType, isTextType, Tp } from "./schema/field-type.ts";
import type { TypedColumn } from "./schema/field-type.ts";
import { type ColumnInfo, handleColumns, type TableInfo } from "./schema/table-info.ts";

const UTC = TimeZone.find("UTC")!;

const unnamed = (type: FieldType): TypedColumn => ({ name: "?", type });

function datumOf(value: Present, type: FieldType): Datum {
  const codec = codecOf(unnamed(type));
  if (codec.kind === "bytes") {
    const cell = codec.text ? codec.text.parse(value as string) : bytesOf(value);
    if (!cell) throw internalError("A key was asked for a value that its column cannot hold.");
    return datumOfCell(unnamed(type), cell);
  }
  const kind = codec.datum;
  if (kind === "float") return { kind, value: value as number };
  if (kind === "decimal") return { kind, value: encodeDecimal(value as bigint, type.flen, type.decimal) };
  return { kind, value: isDateType(type) ? packTime(value, type) : BigInt(value as bigint) };
}

/** Undefined if our type has no such value, as for a zero date. */
export function datumValue(datum: NonNullable<Datum>, type: FieldType): Present | undefined {
  const codec = codecOf(unnamed(type));
  const { dataType } = codec;
  if (codec.kind === "bytes") {
    const cell = asBuffer(cellForm(datum));
    return codec.text ? codec.text.print(cell) : dataType.kind === "string" ? textOf(cell) : cell;
  }
  if (datum.kind === "float") return datum.value;
  if (typeof datum.value !== "bigint") {
    return datum.kind === "decimal" && dataType.kind === "decimal"
      ? toDecimal(decodeDecimal(datum.value), dataType)
      : undefined;
  }
  if (dataType.kind === "boolean") return [false, true][Number(datum.value)];
  if (isDateType(type)) return unpackTime(datum.value, type);
  const word = codec.datum === "uint" ? BigInt.asUintN(64, datum.value) : datum.value;
  return dataType.kind === "bigint" && word >= 2n ** 63n ? undefined : word;
}

/** A part of an index key or a common handle. The value must fit the type. */
export function encodeKeyDatum(value: Value, type: FieldType, newCollations: boolean, prefixLength?: number): Buffer {
  if (value === null) return keyForm(null);
  if (!isStringType(type)) return keyForm(datumOf(value, type));
  const bytes = prefixLength === undefined ? bytesOf(value) : prefixOf(bytesOf(value), type, prefixLength);
  return keyForm({ kind: "bytes", value: newCollations && isTextType(type) ? sortKey(bytes, type.collation) : bytes });
}

/** As TiDB cuts text, it takes each byte that is not UTF-8 for U+FFFD. */
function prefixOf(bytes: Uint8Array, type: FieldType, length: number): Uint8Array {
  if (countsBytes(type)) return bytes.subarray(0, length);
  const characters = [...textOf(bytes)];
  return characters.length > length ? bytesOf(characters.slice(0, length).join("")) : bytes;
}

/** Reads the text that TiDB keeps for a default or a bound. Undefined if our type has no such value. */
export function parseStoredText(text: string, type: FieldType): Present | undefined {
  const datum = datumOfText(text, unnamed(type));
  return datum && datumValue(datum, type);
}

/** TiDB 2.1 and earlier kept a TIMESTAMP's default in the zone of whichever server reads it. */
export function isInServerZone({ type, version }: ColumnInfo, defaultText: string): boolean {
  return type.tp === Tp.timestamp && version === 0 && !defaultText.startsWith("0000-00-00");
}

/** What the column reads as in a row that lacks it, in value form. */
export function originDefaultDatum(column: ColumnInfo): Buffer {
  const { name, originDefault } = column;
  if (originDefault === undefined) return valueForm(null);
  const datum = isInServerZone(column, originDefault) ? undefined : datumOfText(originDefault, column);
  if (datum) return valueForm(datum);
  throw unsupported(
    `The default '${originDefault}' of column \`${name}\``,
    "Leave the column out, or read it through TiDB.",
  );
}

/** The key that a record or a unique index entry stands for, in the words of TiDB's "Duplicate entry" error. */
export function describeKey(
  table: TableInfo,
  key: Uint8Array,
  newCollations: boolean,
): Readonly<{ index: string; values: string }> {
  const index = table.indexes.find(({ id }) => indexPrefix(table.id, id).equals(key.subarray(0, INDEX_PREFIX_BYTES)));
  const columns = index ? index.parts.map(({ offset }) => table.columns[offset]!) : handleColumns(table);
  const reader = new DatumReader(key.subarray(index ? INDEX_PREFIX_BYTES : RECORD_PREFIX_BYTES));
  const texts = columns.map((column) => {
    const isIntegerHandle = !index && table.handle !== "common";
    const datum: Datum = isIntegerHandle
      ? { kind: "int", value: decodeComparableInt(key, RECORD_PREFIX_BYTES) }
      : reader.read();
    // The key of a string with weights does not give its text back, so the column's name stands in.
    if (datum?.kind === "bytes" && newCollations && hasWeights(column.type.collation)) return `<${column.name}>`;
    const value = datum === null ? undefined : datumValue(datum, column.type);
    return value === undefined ? "NULL" : formatValue(value, dataTypeOf(column, true), UTC);
  });
  return { index: index?.name ?? "PRIMARY", values: texts.join("-") };
}
