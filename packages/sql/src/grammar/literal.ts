import {
  BIGINT,
  BINARY,
  decimalType,
  digitCount,
  DOUBLE,
  fitsBits,
  FLOAT,
  INT,
  INTEGER_BITS,
  type IntegerType,
  type Literal,
  literal,
  MAX_DECIMAL_PRECISION,
  nearestFloat,
  parseExact,
  pow10,
  SMALLINT,
  type Span,
  TindraError,
  TINYINT,
} from "@tindra/core";
import type { Cursor } from "../cursor.ts";
import { unquote } from "../lexer.ts";
import type { Constant, Parameter } from "../tree/index.ts";

const INTEGER_SUFFIXES: Readonly<Record<string, IntegerType>> = { Y: TINYINT, S: SMALLINT, L: BIGINT };

export function constant(value: Literal, span: Span): Constant {
  return { kind: "constant", literal: value, span };
}

/** The minus sign belongs to the literal, which is what makes -2147483648 an INT. */
export function number(cursor: Cursor): Constant {
  const first = cursor.peek();
  const text = (cursor.accept("-") ? "-" : "") + cursor.next().text.toUpperCase();
  const span = cursor.spanFrom(first);
  return constant(numberValue(text, span), span);
}

function numberValue(text: string, span: Span): Literal {
  const [suffix] = /(?:BD|[YSLDF])?$/.exec(text)!;
  const digits = text.slice(0, text.length - suffix.length);
  const outOfRange = ({ kind }: Literal["type"]): TindraError =>
    new TindraError("INVALID_NUMERIC_LITERAL_RANGE", `This number does not fit ${kind.toUpperCase()}.`, { span });

  if (suffix === "F" || suffix === "D" || (suffix === "" && digits.includes("E"))) {
    const [value, type] = suffix === "F" ? [nearestFloat(digits), FLOAT] : [Number(digits), DOUBLE];
    if (!Number.isFinite(value)) throw outOfRange(type);
    return literal(value, type);
  }
  if (suffix === "BD" || digits.includes(".")) return decimalValue(digits, span);
  const demanded = INTEGER_SUFFIXES[suffix];
  const value = /^-?0*\d{1,19}$/.test(digits) ? BigInt(digits) : undefined;
  for (const type of demanded ? [demanded] : [INT, BIGINT]) {
    if (value === undefined || !fitsBits(value, INTEGER_BITS[type.kind])) continue;
    return literal(type === BIGINT ? value : Number(value), type);
  }
  if (demanded) throw outOfRange(demanded);
  return decimalValue(digits, span);
}

/** Far more characters than any decimal has. Longer text is refused before the slow conversion to a bigint. */
const LONGEST_DECIMAL = 1000;

function decimalValue(text: string, span: Span): Literal {
  const exact = text.length <= LONGEST_DECIMAL ? parseExact(text) : undefined;
  if (exact) {
    const zeros = Math.max(0, -exact.scale);
    const scale = Math.max(0, exact.scale);
    const precision = Math.max(digitCount(exact.digits) + zeros, scale);
    if (precision <= MAX_DECIMAL_PRECISION) return literal(exact.digits * pow10(zeros), decimalType(precision, scale));
  }
  const detail = `A DECIMAL holds at most ${MAX_DECIMAL_PRECISION} digits. Add the suffix D to make this a DOUBLE.`;
  throw new TindraError("DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION", detail, { span });
}

export function binaryValue(hex: string, span: Span): Literal {
  if (/[^\da-f]/i.test(hex)) {
    throw new TindraError("INVALID_TYPED_LITERAL", "An X'...' literal holds only hexadecimal digits.", { span });
  }
  return literal(new Uint8Array(Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, "hex")), BINARY);
}

export function seesParameter(cursor: Cursor): boolean {
  const { key } = cursor.peek();
  return key === "?" || (key === ":" && cursor.seesIdentifier(1));
}

export function parameter(cursor: Cursor): Parameter {
  const marker = cursor.next();
  const name = marker.key === ":" ? cursor.identifier().name : undefined;
  const span = cursor.spanFrom(marker);
  const { parameters } = cursor;
  const position = name === undefined ? cursor.positionalsRead++ : -1;
  const value = "get" in parameters ? name && parameters.get(name) : parameters[position];
  if (value) return { kind: "parameter", literal: value, span };
  const detail =
    name === undefined
      ? `Parameter ${position + 1} has no value. Pass an array with a value for each ?.`
      : `The parameter :${name} has no value. Pass an object with the key ${name}.`;
  throw new TindraError("UNBOUND_SQL_PARAMETER", detail, { span });
}

export function seesString(cursor: Cursor): boolean {
  return cursor.peek().kind === "string" || seesParameter(cursor);
}

/** Neighbouring strings are one. A parameter may stand wherever the grammar wants a string. */
export function string(cursor: Cursor): string {
  if (seesParameter(cursor)) {
    const { literal: bound, span } = parameter(cursor);
    if (typeof bound.value === "string") return bound.value;
    throw new TindraError("PARSE_SYNTAX_ERROR", "The value of this parameter must be a string.", { span });
  }
  if (cursor.peek().kind !== "string") cursor.fail("a quoted string");
  let text = "";
  while (cursor.peek().kind === "string") text += unquote(cursor.next());
  return text;
}

export function wholeNumber(cursor: Cursor): number {
  if (!/^\d{1,15}$/.test(cursor.peek().text)) cursor.fail("a whole number");
  return Number(cursor.next().text);
}
