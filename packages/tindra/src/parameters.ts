/** The arguments of `sql()`, as text and typed literals. */
import { isDate, isUint8Array } from "node:util/types";
import { BIGINT, BINARY, BOOLEAN, decimalType, digitCount, DOUBLE, fitsBits, INT, type Literal } from "@tindra/core";
import { literal, MAX_DECIMAL_PRECISION, STRING, TIMESTAMP, TindraError, VOID } from "@tindra/core";
import { invalidArgument, isRecord } from "./arguments.ts";
import type { StatementSource } from "./session/statement.ts";

export function bindArguments(text: unknown, rest: readonly unknown[]): StatementSource {
  if (isTemplate(text)) {
    // JavaScript gives no cooked text for a piece with an escape that it does not know, such as \1.
    return { text: text.raw.map((raw, index) => text[index] ?? raw).join("?"), parameters: positional(rest) };
  }
  const [values = []] = rest;
  if (typeof text !== "string") throw invalidArgument("Give sql() the statement as a string.");
  if (Array.isArray(values) && rest.length <= 1) return { text, parameters: positional(values) };
  if (rest.length > 1 || !isRecord(values)) {
    throw invalidArgument("Give sql() its parameters in one array, or in one object by name.");
  }
  const named = Object.entries(values).map(([name, value]) => [name, toLiteral(value, `:${name}`)] as const);
  return { text, parameters: new Map(named) };
}

function isTemplate(text: unknown): text is TemplateStringsArray {
  return Array.isArray(text) && "raw" in text;
}

function positional(values: readonly unknown[]): Literal[] {
  return Array.from(values, (value, index) => toLiteral(value, String(index + 1)));
}

function toLiteral(value: unknown, name: string): Literal {
  const refuse = (problem: string): never => {
    throw new TindraError("INVALID_SQL_ARG", `Parameter ${name} ${problem}.`);
  };
  switch (typeof value) {
    case "boolean":
      return literal(value, BOOLEAN);
    case "number":
      if (!Number.isSafeInteger(value)) return literal(value, DOUBLE);
      return value === (value | 0) ? literal(value | 0, INT) : literal(BigInt(value), BIGINT);
    case "bigint":
      if (digitCount(value) > MAX_DECIMAL_PRECISION) refuse(`has more than ${MAX_DECIMAL_PRECISION} digits`);
      return literal(value, fitsBits(value, 64) ? BIGINT : decimalType(digitCount(value), 0));
    case "string":
      if (/\p{Surrogate}/u.test(value)) refuse("has half of a surrogate pair, which UTF-8 cannot hold");
      return literal(value, STRING);
    case "undefined":
      return refuse("is undefined. Pass null for NULL");
    default:
      return objectLiteral(value, refuse);
  }
}

function objectLiteral(value: unknown, refuse: (problem: string) => never): Literal {
  if (value === null) return literal(null, VOID);
  if (isUint8Array(value)) return literal(new Uint8Array(value), BINARY);
  if (Array.isArray(value)) return refuse("is an array. Give each element a marker of its own, as in IN (?, ?)");
  if (!isDate(value)) return refuse("must be null, a boolean, a number, a bigint, a string, a Date or a Uint8Array");
  return Number.isNaN(value.getTime())
    ? refuse("is an invalid Date")
    : literal(BigInt(value.getTime()) * 1000n, TIMESTAMP);
}
