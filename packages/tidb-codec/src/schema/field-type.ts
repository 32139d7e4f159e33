import { type Collation, type DataType, internalError, MAX_DECIMAL_PRECISION, unsupported } from "@tindra/core";

/** A column's type as TiDB records it. A length or a scale of -1 is unspecified. */
export type FieldType = Readonly<{
  tp: number;
  flag: number;
  flen: number;
  decimal: number;
  charset: string;
  collation: Collation;
  /** Those of an ENUM or a SET, in order. */
  members?: readonly string[];
  /** Set when the column is not read in the usual way. */
  reading?: Reading;
}>;

/**
 *   integer   TINYINT(1) as a number
 *   decimal   BIT(64) as DECIMAL(20,0)
 *   string    a DECIMAL of more than 38 digits as text
 *   strict    a zero date as an error
 *   written   the form in which a write gives values: the first three of these, and FLOAT as DOUBLE
 *   stored    the embedded store's view, in which no value is refused: JSON, VECTOR and wide decimals stay as bytes
 */
export type Reading = "integer" | "decimal" | "string" | "strict" | "written" | "stored";

/** What the codecs need to know of a column. The name is for errors. */
export type TypedColumn = Readonly<{ name: string; type: FieldType }>;

/** MySQL's type codes. The blob codes are TEXT too, unless the collation is `binary`. */
export const Tp = {
  tinyint: 1,
  smallint: 2,
  int: 3,
  float: 4,
  double: 5,
  null: 6,
  timestamp: 7,
  bigint: 8,
  mediumint: 9,
  date: 10,
  time: 11,
  datetime: 12,
  year: 13,
  varchar: 15,
  bit: 16,
  vector: 225,
  json: 245,
  decimal: 246,
  enum: 247,
  set: 248,
  tinyblob: 249,
  mediumblob: 250,
  longblob: 251,
  blob: 252,
  varstring: 253,
  char: 254,
  geometry: 255,
} as const;

export const Flag = {
  notNull: 1,
  primaryKey: 2,
  uniqueKey: 4,
  multipleKey: 8,
  unsigned: 32,
  binary: 128,
  autoIncrement: 512,
  noDefault: 4096,
  onUpdateNow: 8192,
  /** The column is being made NOT NULL. */
  preventNullInsert: 1 << 20,
} as const;

export function hasFlag(type: FieldType, flag: number): boolean {
  return (type.flag & flag) !== 0;
}

export function isBlobType({ tp }: FieldType): boolean {
  return tp >= Tp.tinyblob && tp <= Tp.blob;
}

export function isVarcharType({ tp }: FieldType): boolean {
  return tp === Tp.varchar || tp === Tp.varstring;
}

/** Text or bytes, of any length. */
export function isStringType(type: FieldType): boolean {
  return type.tp === Tp.char || isVarcharType(type) || isBlobType(type);
}

export function isTextType(type: FieldType): boolean {
  return isStringType(type) && type.collation !== "binary";
}

/** Whether the length of an index prefix counts its bytes, and not its characters. */
export function countsBytes({ charset }: FieldType): boolean {
  return charset === "binary" || charset === "ascii";
}

/** DATE, DATETIME or TIMESTAMP, any of which can hold a zero date. */
export function isDateType({ tp }: FieldType): boolean {
  return tp === Tp.date || tp === Tp.datetime || tp === Tp.timestamp;
}

/** ENUM or SET, whose values are stored as numbers and read as their members' text. */
export function hasMembers({ tp }: FieldType): boolean {
  return tp === Tp.enum || tp === Tp.set;
}

export function isWideDecimal({ tp, flen }: FieldType): boolean {
  return tp === Tp.decimal && flen > MAX_DECIMAL_PRECISION;
}

const INTEGER_BITS: Readonly<Record<number, number>> = {
  [Tp.tinyint]: 8,
  [Tp.smallint]: 16,
  [Tp.mediumint]: 24,
  [Tp.int]: 32,
  [Tp.bigint]: 64,
};

/** Undefined for a type that is not an integer. */
export function integerBits({ tp }: FieldType): number | undefined {
  return INTEGER_BITS[tp];
}

/** The type as a user would write it, such as `VARCHAR(10)` or `INT UNSIGNED`. */
export function fieldTypeName(type: FieldType): string {
  let name = Object.entries(Tp).find(([, code]) => code === type.tp)?.[0] ?? `type ${type.tp}`;
  if (isTextType(type)) name = name.replace("blob", "text");
  else name = name.replace("char", "binary");
  const isFractional = type.tp === Tp.decimal || type.tp === Tp.float || type.tp === Tp.double;
  const hasLength = type.tp === Tp.bit || type.tp === Tp.vector || (isStringType(type) && !isBlobType(type));
  if (isFractional && type.decimal >= 0) name += `(${type.flen},${type.decimal})`;
  else if (hasLength && type.flen >= 0) name += `(${type.flen})`;
  const isNumber = isFractional || integerBits(type);
  return (isNumber && hasFlag(type, Flag.unsigned) ? `${name} unsigned` : name).toUpperCase();
}

export function binaryFieldType(tp: number, flen: number, decimal = 0, flag = 0): FieldType {
  return { tp, flag, flen, decimal, charset: "binary", collation: "binary" };
}

/** A TiDB type that holds every value of one of ours, for literals and computed columns. */
export function fieldTypeOf(type: DataType): FieldType {
  switch (type.kind) {
    case "boolean":
      return binaryFieldType(Tp.tinyint, 1);
    case "tinyint":
    case "smallint":
    case "int":
    case "bigint":
      return binaryFieldType(Tp.bigint, 20);
    case "float":
    case "double":
      return binaryFieldType(Tp[type.kind], -1, -1);
    case "decimal":
      return binaryFieldType(Tp.decimal, type.precision, type.scale);
    case "date":
      return binaryFieldType(Tp.date, 10);
    case "timestamp":
      return binaryFieldType(Tp.timestamp, 26, 6);
    case "timestamp_ntz":
      return binaryFieldType(Tp.datetime, 26, 6);
    case "binary":
      return binaryFieldType(Tp.varstring, -1, -1);
    case "string": {
      const collation = COLLATION_IDS.has(type.collation) ? type.collation : "utf8mb4_0900_bin";
      return { ...binaryFieldType(Tp.varstring, -1, -1), charset: charsetOf(collation), collation };
    }
    default:
      throw internalError(`TiDB has no type for ${type.kind}.`);
  }
}

export const COLLATION_IDS: ReadonlyMap<Collation, number> = new Map([
  ["binary", 63],
  ["ascii_bin", 65],
  ["latin1_bin", 47],
  ["utf8_bin", 83],
  ["utf8_general_ci", 33],
  ["utf8_unicode_ci", 192],
  ["utf8mb4_bin", 46],
  ["utf8mb4_general_ci", 45],
  ["utf8mb4_unicode_ci", 224],
  ["utf8mb4_0900_ai_ci", 255],
  ["utf8mb4_0900_bin", 309],
  ["gbk_bin", 87],
  ["gbk_chinese_ci", 28],
  ["gb18030_bin", 249],
  ["gb18030_chinese_ci", 248],
]);

export function charsetOf(collation: Collation): string {
  return collation.split("_")[0]!;
}

/** The id as it goes on the wire, where only a negative one makes the server apply the collation. */
export function collationId(collation: Collation, newCollations: boolean): number {
  const id = COLLATION_IDS.get(collation);
  if (!newCollations) return id ?? COLLATION_IDS.get("binary")!;
  if (id === undefined) throw unsupported(`The collation ${collation}`);
  return -id;
}
