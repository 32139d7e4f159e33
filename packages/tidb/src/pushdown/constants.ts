import {
  type DataType,
  daysFromCivil,
  isInteger,
  type Literal,
  magnitude,
  MICROS_PER_DAY,
  typeName,
} from "@tindra/core";
import type { FieldType } from "@tindra/tidb-codec";
import { textType } from "./collations.ts";
import { decimalHolding, realBound } from "./numbers.ts";
import { type Operand, plain } from "./operand.ts";
import type { Scope } from "./scope.ts";
import { constant, DATE_TYPE, DATETIME_TYPE, integer, INTEGER_TYPE, REAL_TYPE, Refusal } from "./term.ts";

const [FIRST_DAY, DAY_AFTER_LAST] = [daysFromCivil(0, 3, 1), daysFromCivil(10_000, 1, 1)];

export function constantOperand({ value, type }: Literal, scope: Scope): Operand {
  if (value === null) return plain(constant(null, typeOfNull(type, scope)), 0n);
  if (isInteger(type) || type.kind === "boolean") return integerOperand(BigInt(value as number));
  switch (type.kind) {
    case "decimal": {
      const bound = magnitude(value as bigint);
      return plain(constant(value, decimalHolding(bound, type.scale)), bound);
    }
    case "float":
    case "double":
      if (Number.isFinite(value)) return plain(constant(value, REAL_TYPE), realBound(value as number));
      throw noSuchValue(type);
    case "string":
    case "binary":
      return plain(constant(value, textType(type, scope)));
    case "date":
      return isStorableDay(value as number)
        ? plain(constant(value, DATE_TYPE))
        : integerOperand(BigInt(value as number));
    case "timestamp":
    case "timestamp_ntz":
      // Requests are in UTC, where an instant is its own wall clock.
      if (isStorableTime(value as bigint)) return plain(constant(value, DATETIME_TYPE));
      throw noSuchValue(type);
    default:
      throw noSuchValue(type);
  }
}

function integerOperand(value: bigint): Operand {
  return plain(integer(value), magnitude(value));
}

function isStorableDay(days: number): boolean {
  return days >= FIRST_DAY && days < DAY_AFTER_LAST;
}

function isStorableTime(micros: bigint): boolean {
  return micros >= BigInt(FIRST_DAY) * MICROS_PER_DAY && micros < BigInt(DAY_AFTER_LAST) * MICROS_PER_DAY;
}

function typeOfNull(type: DataType, scope: Scope): FieldType {
  if (isInteger(type)) return INTEGER_TYPE;
  switch (type.kind) {
    case "void":
    case "boolean":
      return INTEGER_TYPE;
    case "decimal":
      return decimalHolding(0n, type.scale);
    case "float":
    case "double":
      return REAL_TYPE;
    case "string":
    case "binary":
      return textType(type, scope);
    case "date":
      return DATE_TYPE;
    case "timestamp":
    case "timestamp_ntz":
      return DATETIME_TYPE;
    default:
      throw noSuchValue(type);
  }
}

function noSuchValue(type: DataType): Refusal {
  return new Refusal(`the store has no such ${typeName(type).toUpperCase()} value`);
}
