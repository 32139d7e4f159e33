/** The types of CREATE TABLE: TiDB's, and Spark's names for them. */
import type { ColumnType } from "@tindra/core";
import type { Cursor } from "../cursor.ts";
import { missingSize, NESTED_TYPES, typeSizes, unknownType } from "./data-type.ts";
import { string } from "./literal.ts";

const MYSQL_TYPES = `tinyint smallint mediumint int bigint decimal float double bit date datetime timestamp time year char
  varchar binary varbinary tinytext text mediumtext longtext tinyblob blob mediumblob longblob enum set json vector`;

type Spelling = Readonly<{ name: string; sizes?: readonly number[] }>;

const SPELLINGS: Readonly<Record<string, Spelling>> = {
  ...Object.fromEntries(MYSQL_TYPES.split(/\s+/).map((name) => [name.toUpperCase(), { name }])),
  BOOL: { name: "tinyint", sizes: [1] },
  BOOLEAN: { name: "tinyint", sizes: [1] },
  BYTE: { name: "tinyint" },
  SHORT: { name: "smallint" },
  INTEGER: { name: "int" },
  LONG: { name: "bigint" },
  DEC: { name: "decimal" },
  FIXED: { name: "decimal" },
  NUMERIC: { name: "decimal" },
  REAL: { name: "double" },
  CHARACTER: { name: "char" },
  STRING: { name: "string" },
  TIMESTAMP_LTZ: { name: "timestamp", sizes: [6] },
  TIMESTAMP_NTZ: { name: "datetime", sizes: [6] },
};

/** Short enough for three such columns in one key, at TiDB's default limit of 3072 bytes. */
const KEY_LENGTH = 255;

/** STRING, and BINARY without a length, keep those names until `withLength` has seen the whole table. */
export function columnType(cursor: Cursor): ColumnType {
  cursor.refuse({ ...NESTED_TYPES, INTERVAL: "A column of type INTERVAL", SERIAL: "The type SERIAL" });
  const first = cursor.peek();
  const spelling = cursor.choose(SPELLINGS) ?? unknownType(cursor, Object.keys(SPELLINGS));
  const { name } = spelling;
  if (name === "double") cursor.accept("PRECISION");
  const members = name === "enum" || name === "set" ? cursor.bracketedList(string) : undefined;
  const sizes = spelling.sizes ?? (name === "string" ? [] : typeSizes(cursor));
  if (name.startsWith("var") && sizes.length === 0) throw missingSize(first.key, cursor.spanFrom(first));
  const unsigned = cursor.acceptOneOf("UNSIGNED", "SIGNED") === "UNSIGNED";
  return { name, sizes, unsigned, ...(members && { members }) };
}

/** Spark's STRING and BINARY have no length. TiDB needs one for a column that is in a key or has a default. */
export function withLength(type: ColumnType, { needed }: Readonly<{ needed: boolean }>): ColumnType {
  if (type.sizes.length > 0 || (type.name !== "string" && type.name !== "binary")) return type;
  const [bounded, unbounded] = type.name === "string" ? ["varchar", "longtext"] : ["varbinary", "longblob"];
  return needed ? { ...type, name: bounded, sizes: [KEY_LENGTH] } : { ...type, name: unbounded };
}

export type CharacterOptions = Readonly<{ charset?: string; collation?: string }>;

/** Any run of `[DEFAULT] CHARSET [=] x` and `[DEFAULT] COLLATE [=] y`. */
export function characterOptions(cursor: Cursor): CharacterOptions {
  const options: { charset?: string; collation?: string } = {};
  const value = (): string => {
    cursor.accept("=");
    return (cursor.peek().kind === "string" ? string(cursor) : cursor.identifier().name).toLowerCase();
  };
  for (;;) {
    if (["CHARSET", "CHARACTER", "COLLATE"].includes(cursor.peek(1).key)) cursor.accept("DEFAULT");
    if (cursor.accept("CHARSET") || cursor.accept("CHARACTER", "SET")) options.charset = value();
    else if (cursor.accept("COLLATE")) options.collation = value();
    else return options;
  }
}
