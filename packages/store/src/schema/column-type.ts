/** A declared type to the FieldType that TiDB would record for it. */
import { type Collation, type ColumnType, didYouMean, unsupported } from "@tindra/core";
import { binaryFieldType, charsetOf, COLLATION_IDS, type FieldType, Flag, Tp } from "@tindra/tidb-codec";
import { resolveMembers } from "./members.ts";
import { invalid } from "./names.ts";

const ZEROFILL = 64;

const MAX_CHARACTER_BYTES = new Map(Object.entries({ binary: 1, ascii: 1, latin1: 1, utf8: 3, utf8mb4: 4 }));

export function maxCharacterBytes(collation: Collation): number {
  return MAX_CHARACTER_BYTES.get(charsetOf(collation))!;
}

type Encoding = Readonly<{ charset?: string; collation?: string }>;

/** A collation implies its character set, so it is all that a column inherits from a table, or that from a database. */
export function collationOf(declared: Encoding, inherited: Collation): Collation {
  const [charset, named] = [declared.charset, declared.collation].map((name) => name?.replace("utf8mb3", "utf8"));
  if (charset !== undefined && !MAX_CHARACTER_BYTES.has(charset)) {
    throw unsupported(`The character set ${charset}`, `Use one of ${[...MAX_CHARACTER_BYTES.keys()].join(", ")}.`);
  }
  if (named === undefined) return charset === undefined ? inherited : charset === "binary" ? charset : `${charset}_bin`;
  const known = [...COLLATION_IDS.keys()].filter((name) => MAX_CHARACTER_BYTES.has(charsetOf(name)));
  if (!known.includes(named)) throw unsupported(`The collation ${named}`, didYouMean(named, known).trim());
  if (charset !== undefined && charset !== charsetOf(named)) {
    throw invalid(`The collation ${named} does not belong to the character set ${charset}.`);
  }
  return named;
}

/** Gives a declared size, having checked it. */
type Size = (index: number, what: string, max: number, min?: number) => number | undefined;
type Declared = Readonly<{
  size: Size;
  hasScale: boolean;
  unsigned: boolean;
  collation: Collation;
  members(kind: "ENUM" | "SET"): string[];
}>;
type TypeRule = (declared: Declared) => FieldType;

const integer =
  (tp: number, signedWidth: number, unsignedWidth: number): TypeRule =>
  ({ size, unsigned }) =>
    binaryFieldType(tp, size(0, "display width", Infinity) ?? (unsigned ? unsignedWidth : signedWidth));

/** FLOAT(m,d) and DOUBLE(m,d), whose values are rounded to d places. */
function roundedFloat(tp: number, size: Size): FieldType {
  const width = size(0, "display width", 255, 1)!;
  return binaryFieldType(tp, width, size(1, "scale", Math.min(30, width)));
}

const double: TypeRule = ({ size, hasScale }) =>
  hasScale ? roundedFloat(Tp.double, size) : binaryFieldType(Tp.double, 22, -1);

const float: TypeRule = (declared) => {
  if (declared.hasScale) return roundedFloat(Tp.float, declared.size);
  return (declared.size(0, "precision", 53) ?? 0) > 24 ? double(declared) : binaryFieldType(Tp.float, 12, -1);
};

const decimal: TypeRule = ({ size }) => {
  const precision = size(0, "precision", 65) || 10;
  return binaryFieldType(Tp.decimal, precision, size(1, "scale", Math.min(30, precision)) ?? 0);
};

const time =
  (tp: number, width: number): TypeRule =>
  ({ size }) => {
    const digits = size(0, "precision", 6) ?? 0;
    return binaryFieldType(tp, digits === 0 ? width : width + 1 + digits, digits, Flag.binary);
  };

function stringType(tp: number, flen: number, collation: Collation): FieldType {
  return {
    tp,
    flen,
    decimal: 0,
    flag: collation === "binary" ? Flag.binary : 0,
    charset: charsetOf(collation),
    collation,
  };
}

const char: TypeRule = ({ size, collation }) => stringType(Tp.char, size(0, "length", 255) ?? 1, collation);

const varchar: TypeRule = ({ size, collation }) =>
  stringType(Tp.varchar, size(0, "length", Math.floor(65_535 / maxCharacterBytes(collation)))!, collation);

const TEXT_TYPES = [Tp.tinyblob, Tp.blob, Tp.mediumblob, Tp.longblob];

/** The type whose length takes this many bytes to write. */
const textOfRank =
  (rank: number): TypeRule =>
  ({ collation }) =>
    stringType(TEXT_TYPES[rank - 1]!, 256 ** rank - 1, collation);

/** TEXT(n) is the smallest text type that holds n characters. */
const text: TypeRule = (declared) => {
  const length = declared.size(0, "length", 256 ** 4 - 1);
  const bytes = length === undefined ? 256 : length * maxCharacterBytes(declared.collation);
  return textOfRank([1, 2, 3].find((rank) => bytes < 256 ** rank) ?? 4)(declared);
};

const enumeration: TypeRule = ({ members: resolve, collation }) => {
  const members = resolve("ENUM");
  const longest = members.reduce((max, member) => Math.max(max, Buffer.byteLength(member)), 0);
  return { ...stringType(Tp.enum, longest, collation), members };
};

const set: TypeRule = ({ members: resolve, collation }) => {
  const members = resolve("SET");
  return { ...stringType(Tp.set, Buffer.byteLength(members.join()), collation), members };
};

const binary =
  (rule: TypeRule): TypeRule =>
  (declared) =>
    rule({ ...declared, collation: "binary" });

const NUMBER_RULES: Readonly<Record<string, TypeRule>> = {
  tinyint: integer(Tp.tinyint, 4, 3),
  smallint: integer(Tp.smallint, 6, 5),
  mediumint: integer(Tp.mediumint, 9, 8),
  int: integer(Tp.int, 11, 10),
  bigint: integer(Tp.bigint, 20, 20),
  float,
  double,
  decimal,
  year: ({ size }) => binaryFieldType(Tp.year, size(0, "display width", 4, 4) ?? 4, 0, Flag.unsigned | ZEROFILL),
};

const TEXT_RULES: Readonly<Record<string, TypeRule>> = {
  char,
  varchar,
  tinytext: textOfRank(1),
  text,
  mediumtext: textOfRank(3),
  longtext: textOfRank(4),
  enum: enumeration,
  set,
};

const RULES: Readonly<Record<string, TypeRule>> = {
  ...NUMBER_RULES,
  ...TEXT_RULES,
  binary: binary(char),
  varbinary: binary(varchar),
  tinyblob: binary(textOfRank(1)),
  blob: binary(text),
  mediumblob: binary(textOfRank(3)),
  longblob: binary(textOfRank(4)),
  date: () => binaryFieldType(Tp.date, 10, 0, Flag.binary),
  datetime: time(Tp.datetime, 19),
  timestamp: time(Tp.timestamp, 19),
  time: time(Tp.time, 10),
  bit: ({ size }) => binaryFieldType(Tp.bit, size(0, "length", 64, 1) ?? 1, 0, Flag.unsigned),
  json: () => binaryFieldType(Tp.json, 256 ** 4 - 1, 0, Flag.binary),
  vector: ({ size }) => binaryFieldType(Tp.vector, size(0, "length", 16_383) ?? -1, 0, Flag.binary),
};

export function resolveType(column: string, type: ColumnType, inherited: Collation, newCollations: boolean): FieldType {
  const { name, sizes, unsigned } = type;
  const subject = `${name.toUpperCase()}${sizes.length > 0 ? `(${sizes.join()})` : ""} of column \`${column}\``;
  if (!Object.hasOwn(RULES, name)) throw unsupported(`The type ${subject}`);
  if (unsigned && !Object.hasOwn(NUMBER_RULES, name)) throw invalid(`The type ${subject} cannot be UNSIGNED.`);
  if ((type.charset ?? type.collation) !== undefined && !Object.hasOwn(TEXT_RULES, name)) {
    throw invalid(`The type ${subject} has no character set or collation.`);
  }
  let sizesUsed = 0;
  const size: Size = (index, what, max, min = 0) => {
    sizesUsed++;
    if ((sizes[index] ?? 0) > max) throw invalid(`The type ${subject} can have a ${what} of at most ${max}.`);
    if ((sizes[index] ?? min) < min) throw invalid(`The type ${subject} must have a ${what} of at least ${min}.`);
    return sizes[index];
  };
  const collation = collationOf(type, inherited);
  const members: Declared["members"] = (kind) =>
    resolveMembers(column, kind, type.members ?? [], newCollations ? collation : "binary");
  const resolved = RULES[name]!({ size, hasScale: sizes.length > 1, unsigned, collation, members });
  if (sizes.length > sizesUsed) throw invalid(`The type ${subject} has too many sizes.`);
  return unsigned ? { ...resolved, flag: resolved.flag | Flag.unsigned } : resolved;
}
