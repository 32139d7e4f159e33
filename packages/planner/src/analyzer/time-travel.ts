import { TIMESTAMP, TindraError } from "@tindra/core";
import { castExpression } from "@tindra/functions";
import type { Syntax } from "@tindra/sql";
import { isConstant } from "../logical/expressions.ts";
import { type Environment, plainClause } from "./environment.ts";
import { resolve } from "./expression.ts";
import { childNodes } from "./syntax.ts";
import { valuesOf } from "./values.ts";

/** The moment that `TIMESTAMP AS OF` names, in microseconds since 1970. As in Spark, a number counts seconds. */
export function resolveMoment(node: Syntax.Expression, environment: Environment): bigint {
  const { span } = node;
  const moment = hasSubquery(node) ? undefined : resolve(node, plainClause("TIMESTAMP AS OF", [], environment));
  if (!moment || !isConstant(moment)) {
    throw new TindraError("INVALID_TIME_TRAVEL_TIMESTAMP_EXPR.UNEVALUABLE", "TIMESTAMP AS OF takes a constant.", {
      span,
    });
  }
  const [value] = valuesOf([castExpression(moment, TIMESTAMP, { onFailure: "null", span })], environment);
  if (typeof value === "bigint") return value;
  const detail = "This is no timestamp. Write it as '2024-01-31 12:00:00', or as seconds since 1970.";
  throw new TindraError("INVALID_TIME_TRAVEL_TIMESTAMP_EXPR.INPUT", detail, { span });
}

function hasSubquery(node: object): boolean {
  return ("kind" in node && node.kind === "subquery") || childNodes(node).some(hasSubquery);
}
