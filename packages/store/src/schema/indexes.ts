/** Declared keys to the indexes that TiDB would make of them. */
import { didYouMean, type IndexDefinition } from "@tindra/core";
import { decimalBytes, type FieldType, fieldTypeName, type IndexPart, integerBits } from "@tindra/tidb-codec";
import { isBlobType, isStringType, Tp, type TypedColumn } from "@tindra/tidb-codec";
import { maxCharacterBytes } from "./column-type.ts";
import { checkName, invalid } from "./names.ts";

/** TiDB's defaults. */
const MAX_INDEXES = 64;
const MAX_KEY_PARTS = 16;
const MAX_KEY_BYTES = 3072;

const FIXED_KEY_BYTES: Readonly<Record<number, number>> = {
  [Tp.year]: 1,
  [Tp.date]: 3,
  [Tp.time]: 3,
  [Tp.timestamp]: 4,
};

export type Index = Readonly<{ name: string; kind: IndexDefinition["kind"]; parts: readonly IndexPart[] }>;

export function resolveIndexes(declared: readonly IndexDefinition[], columns: readonly TypedColumn[]): Index[] {
  if (declared.filter(({ kind }) => kind === "primary").length > 1)
    throw invalid("A table can have only one primary key.");
  if (declared.length > MAX_INDEXES) throw invalid(`A table can have at most ${MAX_INDEXES} indexes.`);
  const taken = new Set(["primary"]);
  const claim = (name: string): boolean => !taken.has(name.toLowerCase()) && !!taken.add(name.toLowerCase());
  for (const { kind, name } of declared) {
    if (kind === "primary" || name === undefined) continue;
    checkName("An index", name);
    if (!claim(name)) throw invalid(`The index name \`${name}\` is already taken.`);
  }
  const freeName = (column: string): string => {
    let name = column;
    for (let suffix = 2; !claim(name); suffix++) name = `${column}_${suffix}`;
    return name;
  };
  return declared.map(({ kind, name, parts }) => {
    // In TiDB even a primary key uses up the name of its first column.
    const given = name ?? freeName(parts[0]!.column);
    return { kind, name: kind === "primary" ? "PRIMARY" : given, parts: resolveParts(parts, columns) };
  });
}

function resolveParts(declared: IndexDefinition["parts"], columns: readonly TypedColumn[]): IndexPart[] {
  if (declared.length > MAX_KEY_PARTS) throw invalid(`A key can have at most ${MAX_KEY_PARTS} columns.`);
  const parts = declared.map(({ column, prefixLength }) => {
    const offset = columns.findIndex(({ name }) => name.toLowerCase() === column.toLowerCase());
    if (offset >= 0) return { offset, prefixLength: checkedPrefix(columns[offset]!, prefixLength) };
    const hint = didYouMean(
      column,
      columns.map(({ name }) => name),
    );
    throw invalid(`A key names the column \`${column}\`, which the table does not have.${hint}`);
  });
  const repeated = parts.find(({ offset }, index) => parts.findIndex((other) => other.offset === offset) < index);
  if (repeated) throw invalid(`A key names the column \`${columns[repeated.offset]!.name}\` twice.`);
  const bytes = parts.reduce((sum, { offset, prefixLength }) => sum + keyBytes(columns[offset]!.type, prefixLength), 0);
  if (bytes > MAX_KEY_BYTES) {
    const names = declared.map(({ column }) => column).join(", ");
    throw invalid(`The key on (${names}) can take ${bytes} bytes, and the limit is ${MAX_KEY_BYTES}. Index a prefix.`);
  }
  return parts;
}

/** A prefix as long as its column is no prefix. */
function checkedPrefix({ name, type }: TypedColumn, length: number | undefined): number | undefined {
  const subject = `Column \`${name}\` of type ${fieldTypeName(type)}`;
  if (length === undefined && isBlobType(type)) {
    throw invalid(`${subject} can be in a key only by a prefix, such as \`${name}\`(100).`);
  }
  const hasNoKey = type.tp === Tp.json || type.tp === Tp.vector || (isStringType(type) && type.flen === 0);
  if (hasNoKey) throw invalid(`${subject} cannot be in a key.`);
  if (length === undefined) return undefined;
  if (!isStringType(type) || length === 0 || length > type.flen) {
    throw invalid(`${subject} cannot be indexed by a prefix of ${length}.`);
  }
  return length === type.flen && !isBlobType(type) ? undefined : length;
}

/** By MySQL's sizes, which is how TiDB counts. */
function keyBytes(type: FieldType, prefixLength: number | undefined): number {
  if (isStringType(type)) return (prefixLength ?? type.flen) * maxCharacterBytes(type.collation);
  if (type.tp === Tp.decimal) return decimalBytes(type.flen, 0) - 2;
  if (type.tp === Tp.bit) return Math.ceil(type.flen / 8);
  if (type.members) return type.flen;
  if (type.tp === Tp.float) return type.flen > 24 ? 8 : 4;
  return FIXED_KEY_BYTES[type.tp] ?? (integerBits(type) ?? 64) / 8;
}
