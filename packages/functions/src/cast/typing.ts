import {
  type Cast,
  type DataType,
  type Expression,
  fullWidth,
  isDatetime,
  isFloating,
  isInteger,
  isInterval,
  isNumeric,
  isVariableWidth,
  literal,
  sameType,
  type Span,
  type StringType,
  TimeZone,
  TindraError,
  typeName,
} from "@tindra/core";
import { asDecimal, convertsImplicitly, isExactNumber } from "../typing/coercion.ts";
import { strengthOf } from "../typing/collations.ts";
import { convert } from "./convert.ts";

type Options = Readonly<{ onFailure?: Cast["onFailure"]; span?: Span }>;

/** CAST and TRY_CAST, which refuse the pairs of types that ANSI mode does. */
export function castExpression(input: Expression, type: DataType, options: Options = {}): Expression {
  // As in TiDB, a string that is cast out of its collation does not take on another column's.
  if (input.type.kind === "string" && type.kind === "string" && strengthOf(input.type) !== "coercible") {
    return cast(input, { strength: "implicit", ...type }, options);
  }
  if (isCastAllowed(input.type, type)) return cast(input, type, options);
  const detail = `Cannot cast ${typeName(input.type)} to ${typeName(type)}.`;
  throw new TindraError("DATATYPE_MISMATCH.CAST_WITHOUT_SUGGESTION", detail, { span: options.span });
}

/** A conversion that the typing rules have already allowed. */
export function coerce(input: Expression, type: DataType, span?: Span): Expression {
  return cast(input, type, { span });
}

function cast(input: Expression, type: DataType, { onFailure = "error", span }: Options): Expression {
  if (sameType(input.type, type)) {
    const isAsFirm = input.type.kind !== "string" || strengthOf(input.type) === strengthOf(type as StringType);
    return isAsFirm ? input : { ...input, type };
  }
  if (input.kind === "literal" && input.value === null) return literal(null, type);
  // A literal is converted at once where neither the zone nor an error can matter, so that plans show plain values.
  if (
    input.kind === "literal" &&
    input.value !== null &&
    input.type.kind !== "timestamp" &&
    type.kind !== "timestamp"
  ) {
    const value = convert(input.value, input.type, type, TimeZone.find("UTC")!);
    if (value !== undefined) return literal(value, type);
  }
  return { kind: "cast", args: [input], type, onFailure, span };
}

function isCastAllowed(from: DataType, to: DataType): boolean {
  if (to.kind === "void") return from.kind === "void";
  if (convertsImplicitly(from, to)) return true;
  const between = (a: DataType, b: DataType): boolean =>
    (isNumeric(a) && (b.kind === "boolean" || b.kind === "timestamp")) || (isExactNumber(a) && isInterval(b));
  return between(from, to) || between(to, from);
}

/** Whether every value of one type converts to the other. */
export function alwaysConverts(from: DataType, to: DataType): boolean {
  if (from.kind === "void" || isVariableWidth(to)) return true;
  if (isInteger(from) && isInteger(to)) return fullWidth(from) <= fullWidth(to);
  if (isExactNumber(from) && to.kind === "decimal") {
    const { precision, scale } = asDecimal(from);
    return precision - scale + (scale > to.scale ? 1 : 0) <= to.precision - to.scale;
  }
  if (isDatetime(from)) return to.kind === "date";
  if (from.kind === "boolean") return to.kind !== "decimal" || to.precision > to.scale;
  return isNumeric(from) && (isFloating(to) || to.kind === "boolean");
}
