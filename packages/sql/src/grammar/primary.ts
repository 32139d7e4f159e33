/** Expressions that need no precedence: literals, names, CASE, CAST and whatever is in brackets. */
import { BOOLEAN, literal, STRING, TindraError, VOID } from "@tindra/core";
import type { Cursor } from "../cursor.ts";
import type { Case, Cast, Expression, Star } from "../tree/index.ts";
import { dataType } from "./data-type.ts";
import { expression } from "./expression.ts";
import { functionCall } from "./function-call.ts";
import { interval, seesInterval } from "./interval.ts";
import { binaryValue, constant, number, parameter, seesParameter, string } from "./literal.ts";
import { query, seesBracketedQuery } from "./query.ts";

/** Spark would take even these for columns, and then fail with a message about something else. */
const NEVER_COLUMNS = new Set("AND AS ELSE FROM HAVING JOIN ON OR SELECT THEN UNION WHEN WHERE".split(" "));

const DATETIME_TYPES = ["date", "timestamp", "timestamp_ltz", "timestamp_ntz"] as const;

export function primary(cursor: Cursor): Expression {
  const first = cursor.peek();
  if (first.kind === "number" || first.key === "-") return number(cursor);
  if (first.kind === "string") return constant(literal(string(cursor), STRING), cursor.spanFrom(first));
  if (seesParameter(cursor)) return parameter(cursor);
  if (first.key === "(") return bracketed(cursor);
  if (first.key === "*") return star(cursor, [], first);
  return keywordForm(cursor) ?? named(cursor);
}

function bracketed(cursor: Cursor): Expression {
  const first = cursor.peek();
  if (seesBracketedQuery(cursor)) {
    return { kind: "subquery", form: "scalar", args: [], query: cursor.bracketed(query), span: cursor.spanFrom(first) };
  }
  const items = cursor.bracketedList(expression);
  return items.length === 1 ? items[0]! : { kind: "row", items, span: cursor.spanFrom(first) };
}

function keywordForm(cursor: Cursor): Expression | undefined {
  const first = cursor.peek();
  if (cursor.peek(1).key === ".") return undefined;
  if (cursor.accept("NULL")) return constant(literal(null, VOID), cursor.spanFrom(first));
  if (cursor.acceptOneOf("TRUE", "FALSE"))
    return constant(literal(first.key === "TRUE", BOOLEAN), cursor.spanFrom(first));
  if (cursor.sees("CASE")) return cursor.nested(caseExpression);
  if (cursor.sees("CAST", "(") || cursor.sees("TRY_CAST", "(")) return cast(cursor);
  if (cursor.sees("EXISTS", "(") && seesBracketedQuery(cursor, 1)) {
    cursor.next();
    return { kind: "subquery", form: "exists", args: [], query: cursor.bracketed(query), span: cursor.spanFrom(first) };
  }
  if (seesInterval(cursor)) return interval(cursor);
  if (cursor.sees("GROUP", "BY") || cursor.sees("ORDER", "BY") || NEVER_COLUMNS.has(first.key)) {
    cursor.fail("an expression");
  }
  return first.kind === "word" && cursor.peek(1).kind === "string" ? typedLiteral(cursor) : undefined;
}

function typedLiteral(cursor: Cursor): Expression {
  cursor.refuse({ TIME: "The type TIME" });
  const first = cursor.next();
  const text = string(cursor);
  const span = cursor.spanFrom(first);
  if (first.key === "X") return constant(binaryValue(text, span), span);
  const type = DATETIME_TYPES.find((name) => name === first.key.toLowerCase());
  if (type) return { kind: "datetime", type, text, span };
  const detail =
    `A string may follow DATE, TIMESTAMP, TIMESTAMP_NTZ, TIMESTAMP_LTZ, INTERVAL or X, but not ${first.text}. ` +
    "To quote an alias, use backticks.";
  throw new TindraError("UNSUPPORTED_TYPED_LITERAL", detail, { span });
}

function named(cursor: Cursor): Expression {
  const name = cursor.name("an expression");
  if (cursor.accept(".")) return star(cursor, name.parts, name.span);
  return cursor.sees("(") ? functionCall(cursor, name) : { kind: "column", ...name };
}

function star(cursor: Cursor, qualifier: readonly string[], first: Readonly<{ start: number }>): Star {
  cursor.expect("*");
  const excepts = cursor.sees("EXCEPT", "(") && !seesBracketedQuery(cursor, 1) && cursor.accept("EXCEPT");
  const except = excepts ? cursor.bracketedList(() => cursor.name()) : [];
  return { kind: "star", qualifier, except, span: cursor.spanFrom(first) };
}

function caseExpression(cursor: Cursor): Case {
  const first = cursor.next();
  const operand = cursor.sees("WHEN") ? undefined : expression(cursor);
  const branches = [];
  do {
    cursor.expect("WHEN");
    const when = expression(cursor);
    cursor.expect("THEN");
    branches.push({ when, then: expression(cursor) });
  } while (cursor.sees("WHEN"));
  const otherwise = cursor.accept("ELSE") ? expression(cursor) : undefined;
  cursor.expect("END");
  return { kind: "case", operand, branches, otherwise, span: cursor.spanFrom(first) };
}

function cast(cursor: Cursor): Cast {
  const first = cursor.next();
  const { operand, type } = cursor.bracketed(() => {
    const operand = expression(cursor);
    cursor.expect("AS");
    return { operand, type: dataType(cursor) };
  });
  return {
    kind: "cast",
    operand,
    type,
    onFailure: first.key === "CAST" ? "error" : "null",
    span: cursor.spanFrom(first),
  };
}
