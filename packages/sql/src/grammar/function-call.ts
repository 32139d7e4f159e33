import { literal, STRING, unsupported } from "@tindra/core";
import type { Cursor, Refusals } from "../cursor.ts";
import type { Expression, FunctionCall, Name } from "../tree/index.ts";
import { expression, valueExpression } from "./expression.ts";
import { constant, string } from "./literal.ts";
import { acceptDistinct, endsName } from "./query.ts";

type Call = Pick<FunctionCall, "name" | "args" | "distinct">;

const REFUSED_MODIFIERS: Refusals = {
  "WITHIN GROUP": "WITHIN GROUP",
  "IGNORE NULLS": "IGNORE NULLS",
  "RESPECT NULLS": "RESPECT NULLS",
};

/** With three arguments, their first is a bare unit, which would pass for a column. */
const TAKE_A_UNIT = /^(timestampadd|timestampdiff|timediff|date_?add|date_?diff)$/;

const TRIMMED_SIDES = { BOTH: "trim", LEADING: "ltrim", TRAILING: "rtrim" };

export function functionCall(cursor: Cursor, { parts, span }: Name): FunctionCall {
  const name = parts.join(".").toLowerCase();
  const call = cursor.bracketed(() => argumentsFor(cursor, name));
  if (call.args.length === 3 && TAKE_A_UNIT.test(name)) {
    throw unsupported(`${name.toUpperCase()} with a unit`, "Add or subtract with an INTERVAL.", span);
  }
  cursor.refuse(REFUSED_MODIFIERS);
  const filter = cursor.sees("FILTER", "(") ? filterClause(cursor) : undefined;
  cursor.refuse({ ...REFUSED_MODIFIERS, OVER: "A window function (OVER)" });
  return { kind: "function", ...call, filter, span: cursor.spanFrom(span) };
}

function argumentsFor(cursor: Cursor, name: string): Call {
  if (cursor.sees(")")) return { name, args: [] };
  if (name === "extract" && cursor.peek(1).key === "FROM") return extract(cursor);
  if (name === "trim") return trim(cursor);
  if (name === "position") return { name, args: separatedBy(cursor, ["IN"], valueExpression) };
  if (name === "substring" || name === "substr")
    return { name, args: separatedBy(cursor, ["FROM", "FOR"], expression) };
  if (name === "overlay") return { name, args: separatedBy(cursor, ["PLACING", "FROM", "FOR"], expression) };
  const distinct = acceptDistinct(cursor);
  const args = cursor.list(expression);
  cursor.refuse(REFUSED_MODIFIERS);
  return { name, args, distinct };
}

/** Arguments with a keyword, or else a comma, before each but the first. */
function separatedBy(cursor: Cursor, keywords: readonly string[], item: (cursor: Cursor) => Expression): Expression[] {
  const args = [item(cursor)];
  while (cursor.acceptOneOf(",", keywords[args.length - 1] ?? ",")) args.push(item(cursor));
  return args;
}

function extract(cursor: Cursor): Call {
  const first = cursor.peek();
  const text = first.kind === "string" ? string(cursor) : cursor.identifier("a field such as YEAR").name;
  const field = constant(literal(text, STRING), cursor.spanFrom(first));
  cursor.expect("FROM");
  return { name: "extract", args: [field, valueExpression(cursor)] };
}

/** As in Spark's functions of two arguments, the characters to remove come first. */
function trim(cursor: Cursor): Call {
  const side = endsName(cursor.peek(1)) ? undefined : cursor.choose(TRIMMED_SIDES);
  const name = side ?? "trim";
  if (cursor.accept("FROM")) return { name, args: [valueExpression(cursor)] };
  if (!side) return { name, args: separatedBy(cursor, ["FROM"], expression) };
  const characters = valueExpression(cursor);
  cursor.expect("FROM");
  return { name, args: [characters, valueExpression(cursor)] };
}

function filterClause(cursor: Cursor): Expression {
  cursor.next();
  return cursor.bracketed(() => {
    cursor.expect("WHERE");
    return expression(cursor);
  });
}
