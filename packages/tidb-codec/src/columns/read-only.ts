/**
 * The types that we read from a coprocessor's result, and can neither store nor compute with there. Each reads as a
 * plain type: its values in a chunk are rewritten as that type's, whose codec then decodes them.
 */
import { TindraError } from "@tindra/core";
import { DatumFlag, valueForm } from "../bytes/datum.ts";
import { JsonKind, jsonText } from "../bytes/json-text.ts";
import { binaryFieldType, type FieldType, Tp } from "../schema/field-type.ts";

/** One column's values in a chunk. Those of varying length have offsets of eight bytes, and a NULL is empty. */
export type ChunkValues = Readonly<{ rows: number; offsets: Buffer; data: Buffer }>;

export type ReadOnlyType = Readonly<{
  plain: FieldType;
  /** Takes values of varying length. Absent if a chunk already holds the plain type's. */
  rewrite?: (values: ChunkValues, columnName: string) => ChunkValues;
  /** The datum of a default, in value form. Undefined if we cannot be sure what TiDB makes of the text. */
  defaultDatum: (text: string) => Buffer | undefined;
}>;

const WORD_BYTES = 8;
const PLAIN_INTEGER = binaryFieldType(Tp.bigint, 20);
const BYTEWISE_COLLATION = "utf8mb4_0900_bin";

export function readOnlyType(type: FieldType): ReadOnlyType | undefined {
  switch (type.tp) {
    case Tp.year:
      return { plain: PLAIN_INTEGER, defaultDatum: yearDatum };
    case Tp.time:
      return { plain: PLAIN_INTEGER, defaultDatum: (text) => durationDatum(text, type) };
    case Tp.bit:
      return { plain: PLAIN_INTEGER, rewrite: bitsAsIntegers, defaultDatum: (text) => uintDatum(BigInt(text)) };
    case Tp.enum:
      return { plain: plainText(type), rewrite: memberNames, defaultDatum: (text) => memberDatum(text, type) };
    case Tp.json:
      return { plain: plainText(type), rewrite: jsonTexts, defaultDatum: jsonDatum };
    default:
      return undefined;
  }
}

function plainText({ tp, collation }: FieldType): FieldType {
  const isBytewise = tp === Tp.json || collation === "binary";
  return { ...binaryFieldType(Tp.varstring, -1), collation: isBytewise ? BYTEWISE_COLLATION : collation };
}

const offsetAt = (offsets: Buffer, row: number): number => offsets.readUInt32LE(WORD_BYTES * row);

function unreadable(columnName: string, what: string): TindraError {
  return new TindraError("UNREADABLE_VALUE", `Column \`${columnName}\` holds ${what}. Read it through TiDB.`);
}

/** A BIT value is up to eight big-endian bytes. */
function bitsAsIntegers({ rows, offsets, data }: ChunkValues, columnName: string): ChunkValues {
  const words = Buffer.alloc(WORD_BYTES * rows);
  for (let row = 0; row < rows; row++) {
    const [start, end] = [offsetAt(offsets, row), offsetAt(offsets, row + 1)];
    if (end - start >= WORD_BYTES && data[start]! >= 0x80) {
      throw unreadable(columnName, "a value of 2^63 or more, and BIT reads as BIGINT");
    }
    for (let from = end - 1, to = WORD_BYTES * row; from >= start; from--) words[to++] = data[from]!;
  }
  return { rows, offsets: Buffer.alloc(0), data: words };
}

/** An ENUM value is its position in eight bytes, then its name. */
function memberNames({ rows, offsets, data }: ChunkValues): ChunkValues {
  const [ends, names] = [Buffer.alloc(offsets.length), Buffer.alloc(data.length)];
  let length = 0;
  for (let row = 0; row < rows; row++) {
    const end = offsetAt(offsets, row + 1);
    for (let from = offsetAt(offsets, row) + WORD_BYTES; from < end; from++) names[length++] = data[from]!;
    ends.writeUInt32LE(length, WORD_BYTES * (row + 1));
  }
  return { rows, offsets: ends, data: names.subarray(0, length) };
}

function jsonTexts({ rows, offsets, data }: ChunkValues, columnName: string): ChunkValues {
  const ends = Buffer.alloc(offsets.length);
  const texts: Buffer[] = [];
  for (let row = 0, length = 0; row < rows; row++) {
    const value = data.subarray(offsetAt(offsets, row), offsetAt(offsets, row + 1));
    const text = value.length === 0 ? "" : jsonText(value);
    if (text === undefined) throw unreadable(columnName, "JSON with a string that is not UTF-8");
    texts.push(Buffer.from(text));
    ends.writeUInt32LE((length += texts[row]!.length), WORD_BYTES * (row + 1));
  }
  return { rows, offsets: ends, data: Buffer.concat(texts) };
}

const intDatum = (value: bigint): Buffer => valueForm({ kind: "int", value });
const uintDatum = (value: bigint): Buffer => valueForm({ kind: "uint", value });

/** A year below 100 is one of 1970 to 2069. Only four zeros are the year 0. */
function yearDatum(text: string): Buffer | undefined {
  if (!/^\d{1,4}$/.test(text)) return undefined;
  const year = BigInt(text);
  return intDatum(year >= 100n || text === "0000" ? year : year + (year < 70n ? 2000n : 1900n));
}

function durationDatum(text: string, { decimal }: FieldType): Buffer | undefined {
  const [, sign, hours, minutes, seconds, fraction = ""] = /^(-?)(\d+):(\d\d):(\d\d)(?:\.(\d+))?$/.exec(text) ?? [];
  if (!hours || fraction.length > Math.max(0, decimal)) return undefined;
  const whole = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  return intDatum(BigInt(`${sign}${whole}${fraction.padEnd(9, "0")}`));
}

function memberDatum(text: string, { members = [] }: FieldType): Buffer | undefined {
  return members.includes(text) ? uintDatum(BigInt(members.indexOf(text) + 1)) : undefined;
}

/** A NOT NULL column that is added gives older rows JSON's null. */
function jsonDatum(text: string): Buffer | undefined {
  return text === "null" ? Buffer.of(DatumFlag.json, JsonKind.literal, 0) : undefined;
}
