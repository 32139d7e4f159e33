/** A declared type to the FieldType that TiDB would record for it. */
import { type Collation, type ColumnType, didYouMean, TindraError, unsupported } from "@tindra/core";
import { binaryFieldType, charsetOf, COLLATION_IDS, type FieldType, Flag, Tp } from "@tindra/tidb-codec";

export function invalid(detail: string): TindraError {
  return new TindraError("INVALID_SCHEMA_DEFINITION", detail);
}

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
type Size = (index: number, what: string, max: number) => number | undefined;
type Declared = Readonly<{ size: Size; unsigned: boolean; collation: Collation }>;
type TypeRule = (declared: Declared) => FieldType;

const integer =
  (tp: number, signedWidth: number, unsignedWidth: number): TypeRule =>
  ({ size, unsigned }) =>
    binaryFieldType(tp, size(0, "display width", Infinity) ?? (unsigned ? unsignedWidth : signedWidth));

const float: TypeRule = ({ size }) =>
  (size(0, "precision", 53) ?? 0) > 24 ? binaryFieldType(Tp.double, 22, -1) : binaryFieldType(Tp.float, 12, -1);

const decimal: TypeRule = ({ size }) => {
  const precision = size(0, "precision", 65) || 10;
  return binaryFieldType(Tp.decimal, precision, size(1, "scale", Math.min(30, precision)) ?? 0);
};

const time =
  (tp: number): TypeRule =>
  ({ size }) => {
    const digits = size(0, "precision", 6) ?? 0;
    return binaryFieldType(tp, digits === 0 ? 19 : 20 + digits, digits, Flag.binary);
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
  double: () => binaryFieldType(Tp.double, 22, -1),
  decimal,
};

const TEXT_RULES: Readonly<Record<string, TypeRule>> = {
  char,
  varchar,
  tinytext: textOfRank(1),
  text,
  mediumtext: textOfRank(3),
  longtext: textOfRank(4),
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
  datetime: time(Tp.datetime),
  timestamp: time(Tp.timestamp),
};

export function resolveType(column: string, type: ColumnType, inherited: Collation): FieldType {
  const { name, sizes, unsigned } = type;
  const subject = `${name.toUpperCase()}${sizes.length > 0 ? `(${sizes.join()})` : ""} of column \`${column}\``;
  if (!Object.hasOwn(RULES, name) || (sizes.length > 1 && (name === "float" || name === "double"))) {
    throw unsupported(`The type ${subject}`);
  }
  if (unsigned && !Object.hasOwn(NUMBER_RULES, name)) throw invalid(`The type ${subject} cannot be UNSIGNED.`);
  if ((type.charset ?? type.collation) !== undefined && !Object.hasOwn(TEXT_RULES, name)) {
    throw invalid(`The type ${subject} has no character set or collation.`);
  }
  let sizesUsed = 0;
  const size: Size = (index, what, max) => {
    sizesUsed++;
    if ((sizes[index] ?? 0) > max) throw invalid(`The type ${subject} can have a ${what} of at most ${max}.`);
    return sizes[index];
  };
  const resolved = RULES[name]!({ size, unsigned, collation: collationOf(type, inherited) });
  if (sizes.length > sizesUsed) throw invalid(`The type ${subject} has too many sizes.`);
  return unsigned ? { ...resolved, flag: resolved.flag | Flag.unsigned } : resolved;
}
