/** Operators, from the loosest to the tightest: OR, AND, NOT, predicates, then the table of binary operators. */
import { BOOLEAN, literal, type Span, STRING, TindraError } from "@tindra/core";
import type { Cursor, Refusals } from "../cursor.ts";
import type { Expression, Operation, OperatorName } from "../tree/index.ts";
import { dataType } from "./data-type.ts";
import { constant, string } from "./literal.ts";
import { primary } from "./primary.ts";
import { query, seesBracketedQuery } from "./query.ts";

type Shift = "shiftleft" | "shiftright" | "shiftrightunsigned";

const BINARY_LEVELS: readonly Readonly<Record<string, OperatorName | Shift>>[] = [
  {
    "=": "=",
    "==": "=",
    "<=>": "<=>",
    "<>": "!=",
    "!=": "!=",
    "<": "<",
    "<=": "<=",
    "!>": "<=",
    ">": ">",
    ">=": ">=",
    "!<": ">=",
  },
  { "|": "|" },
  { "^": "^" },
  { "&": "&" },
  { "<<": "shiftleft", ">>": "shiftright", ">>>": "shiftrightunsigned" },
  { "+": "+", "-": "-", "||": "||" },
  { "*": "*", "/": "/", "%": "%", DIV: "div" },
];

const BINARY_OPERATORS = new Map(
  BINARY_LEVELS.flatMap((names, level) => Object.entries(names).map(([key, name]) => [key, { name, level }] as const)),
);

const PREFIX_OPERATORS: Readonly<Record<string, OperatorName>> = { "-": "negative", "+": "positive", "~": "~" };

const REFUSED_SUFFIXES: Refusals = {
  "[": "A subscript",
  ".": "A field of a struct",
  "->": "A lambda function",
  "=>": "A named argument",
};

const QUANTIFIERS: Refusals = { "ANY (": "ANY (...)", "SOME (": "SOME (...)", "ALL (": "ALL (...)" };

function operation(operator: OperatorName, args: readonly Expression[], span: Span): Operation {
  return { kind: "operation", operator, args, span };
}

export function expression(cursor: Cursor): Expression {
  return chain(cursor, "or", () => chain(cursor, "and", negation));
}

function chain(cursor: Cursor, operator: "and" | "or", operand: (cursor: Cursor) => Expression): Expression {
  const first = cursor.peek();
  const args = [operand(cursor)];
  while (cursor.accept(operator === "and" ? "AND" : "OR")) args.push(operand(cursor));
  return args.length === 1 ? args[0]! : operation(operator, args, cursor.spanFrom(first));
}

function negation(cursor: Cursor): Expression {
  const first = cursor.peek();
  if (!cursor.acceptOneOf("NOT", "!")) return predicate(cursor);
  return operation("not", [cursor.nested(negation)], cursor.spanFrom(first));
}

function predicate(cursor: Cursor): Expression {
  const first = cursor.peek();
  const value = valueExpression(cursor);
  if (cursor.peek().kind !== "word") return value;
  const span = (): Span => cursor.spanFrom(first);
  if (cursor.accept("IS")) return identityTest(cursor, value, span);
  // A NOT that no test follows belongs to someone else, as in DEFAULT 0 NOT NULL.
  const negated = cursor.peek(1).key !== "NULL" && cursor.accept("NOT");
  const test = membershipTest(cursor, value, span);
  if (!negated) return test ?? value;
  return operation("not", [test ?? cursor.fail("BETWEEN, IN or LIKE")], span());
}

function identityTest(cursor: Cursor, value: Expression, span: () => Span): Expression {
  const negated = cursor.accept("NOT");
  const word = cursor.expectOneOf("NULL", "TRUE", "FALSE", "UNKNOWN", "DISTINCT");
  if (word === "NULL" || word === "UNKNOWN") return operation(negated ? "isnotnull" : "isnull", [value], span());
  if (word === "DISTINCT") cursor.expect("FROM");
  const other = word === "DISTINCT" ? valueExpression(cursor) : constant(literal(word === "TRUE", BOOLEAN), span());
  const same = operation("<=>", [value, other], span());
  return negated === (word === "DISTINCT") ? same : operation("not", [same], span());
}

function membershipTest(cursor: Cursor, value: Expression, span: () => Span): Expression | undefined {
  const word = cursor.acceptOneOf("BETWEEN", "IN", "LIKE", "ILIKE", "RLIKE", "REGEXP");
  switch (word) {
    case undefined:
      return undefined;
    case "BETWEEN": {
      const low = valueExpression(cursor);
      cursor.expect("AND");
      return operation("between", [value, low, valueExpression(cursor)], span());
    }
    case "IN": {
      if (!seesBracketedQuery(cursor)) return operation("in", [value, ...cursor.bracketedList(expression)], span());
      const args = value.kind === "row" ? value.items : [value];
      return { kind: "subquery", form: "in", args, query: cursor.bracketed(query), span: span() };
    }
    case "LIKE":
    case "ILIKE": {
      cursor.refuse(QUANTIFIERS);
      const args = [value, valueExpression(cursor), escapeCharacter(cursor)];
      return operation(word === "LIKE" ? "like" : "ilike", args, span());
    }
    default:
      return { kind: "function", name: "rlike", args: [value, valueExpression(cursor)], span: span() };
  }
}

function escapeCharacter(cursor: Cursor): Expression {
  const first = cursor.peek();
  const character = cursor.accept("ESCAPE") ? string(cursor) : "\\";
  const span = { start: first.start, end: Math.max(first.start, cursor.peek(-1).end) };
  if (character.length !== 1) throw new TindraError("INVALID_ESC", "ESCAPE takes exactly one character.", { span });
  return constant(literal(character, STRING), span);
}

/** An expression without AND, OR, NOT or a predicate at its top. */
export function valueExpression(cursor: Cursor, lowestLevel = 0): Expression {
  const first = cursor.peek();
  let left = unary(cursor);
  for (;;) {
    const operator = BINARY_OPERATORS.get(cursor.peek().key);
    if (!operator || operator.level < lowestLevel) return left;
    cursor.next();
    if (cursor.peek(1).key === "(" && seesBracketedQuery(cursor, 1)) cursor.refuse(QUANTIFIERS);
    const args = [left, valueExpression(cursor, operator.level + 1)];
    const { name } = operator;
    const span = cursor.spanFrom(first);
    left = isShift(name) ? { kind: "function", name, args, span } : operation(name, args, span);
  }
}

function isShift(name: string): name is Shift {
  return name.startsWith("shift");
}

function unary(cursor: Cursor): Expression {
  const first = cursor.peek();
  const prefix = first.kind === "symbol" ? PREFIX_OPERATORS[first.key] : undefined;
  if (prefix && !(prefix === "negative" && cursor.peek(1).kind === "number")) {
    cursor.next();
    return operation(prefix, [cursor.nested(unary)], cursor.spanFrom(first));
  }
  let operand = primary(cursor);
  for (;;) {
    if (cursor.accept("::")) {
      operand = { kind: "cast", operand, type: dataType(cursor), onFailure: "error", span: cursor.spanFrom(first) };
    } else if (cursor.accept("COLLATE")) {
      const { parts, span } = cursor.name("a collation");
      const args = [operand, constant(literal(parts.join("."), STRING), span)];
      operand = { kind: "function", name: "collate", args, span: cursor.spanFrom(first) };
    } else break;
  }
  cursor.refuse(REFUSED_SUFFIXES);
  return operand;
}
