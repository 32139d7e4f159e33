import {
  BIGINT,
  BINARY,
  BOOLEAN,
  type DataType,
  DATE,
  decimalType,
  didYouMean,
  DOUBLE,
  FLOAT,
  INT,
  MAX_DECIMAL_PRECISION,
  SMALLINT,
  type Span,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  TindraError,
  TINYINT,
  VOID,
} from "@tindra/core";
import type { Cursor, Refusals } from "../cursor.ts";
import { intervalQualifier } from "./interval.ts";
import { wholeNumber } from "./literal.ts";

const PLAIN_TYPES: Readonly<Record<string, DataType>> = {
  VOID,
  BOOLEAN,
  TINYINT,
  BYTE: TINYINT,
  SMALLINT,
  SHORT: SMALLINT,
  INT,
  INTEGER: INT,
  BIGINT,
  LONG: BIGINT,
  FLOAT,
  REAL: FLOAT,
  DOUBLE,
  STRING,
  BINARY,
  DATE,
  TIMESTAMP,
  TIMESTAMP_LTZ: TIMESTAMP,
  TIMESTAMP_NTZ,
};

export const NESTED_TYPES: Refusals = {
  ARRAY: "The type ARRAY",
  MAP: "The type MAP",
  STRUCT: "The type STRUCT",
  VARIANT: "The type VARIANT",
};

/** One of Spark's types, as in CAST. */
export function dataType(cursor: Cursor): DataType {
  cursor.refuse({ ...NESTED_TYPES, TIME: "The type TIME" });
  const first = cursor.peek();
  if (cursor.accept("INTERVAL")) return intervalQualifier(cursor);
  if (cursor.acceptOneOf("DECIMAL", "DEC", "NUMERIC")) {
    const [precision = 10, scale = 0, extra] = typeSizes(cursor);
    if (precision >= 1 && precision <= MAX_DECIMAL_PRECISION && scale <= precision && extra === undefined) {
      return decimalType(precision, scale);
    }
    const detail = `A DECIMAL has from 1 to ${MAX_DECIMAL_PRECISION} digits, and a scale of at most that many.`;
    throw new TindraError("DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION", detail, { span: cursor.spanFrom(first) });
  }
  if (cursor.acceptOneOf("CHAR", "CHARACTER", "VARCHAR")) {
    if (typeSizes(cursor).length === 1) return STRING;
    throw missingSize(first.key, cursor.spanFrom(first));
  }
  if (cursor.accept("TIMESTAMP", "WITHOUT", "TIME", "ZONE")) return TIMESTAMP_NTZ;
  return cursor.choose(PLAIN_TYPES) ?? unknownType(cursor, [...Object.keys(PLAIN_TYPES), "DECIMAL", "VARCHAR"]);
}

export function typeSizes(cursor: Cursor): number[] {
  return cursor.sees("(") ? cursor.bracketedList(wholeNumber) : [];
}

export function missingSize(name: string, span: Span): TindraError {
  const detail = `${name} needs a length, as in ${name}(10). STRING needs none.`;
  return new TindraError("DATATYPE_MISSING_SIZE", detail, { span });
}

export function unknownType(cursor: Cursor, known: readonly string[]): never {
  const { name, span } = cursor.identifier("a type");
  throw new TindraError("UNSUPPORTED_DATATYPE", `There is no type \`${name}\`.${didYouMean(name, known)}`, { span });
}
