import { BOOLEAN, type Expression, outputOf, type Span, TindraError, typeName } from "@tindra/core";
import { coerce, commonType } from "@tindra/functions";
import type { Syntax } from "@tindra/sql";
import { named, project } from "../logical/build.ts";
import type { Clause } from "./environment.ts";
import { repeated, resolve } from "./expression.ts";
import { comparable as comparableInMysql } from "./mysql/unify.ts";
import { analyzeQuery } from "./query.ts";
import { positional } from "./scope.ts";

export function resolveSubquery(node: Syntax.Subquery, clause: Clause): Expression {
  const { form, span } = node;
  const plan = positional(analyzeQuery(node.query, { ...clause.environment, outer: clause }));
  const output = outputOf(plan);
  if (form === "exists") return { kind: "subquery", form, plan: project(plan, []), args: [], type: BOOLEAN, span };
  if (form === "scalar") {
    if (output.length === 1) return { kind: "subquery", form, plan, args: [], type: output[0]!.type, span };
    const detail = `A subquery that stands for a value must give one column, but this gives ${output.length}.`;
    throw new TindraError("INVALID_SUBQUERY_EXPRESSION.SCALAR_SUBQUERY_RETURN_MORE_THAN_ONE_OUTPUT_COLUMN", detail, {
      span,
    });
  }
  if (node.args.length !== output.length) {
    const detail = `IN has ${node.args.length} values on its left, but the subquery gives ${output.length} columns.`;
    throw new TindraError("DATATYPE_MISMATCH.IN_SUBQUERY_LENGTH_MISMATCH", detail, { span });
  }
  const pairs = node.args.map((each, index) => {
    const pair = [repeated(resolve(each, clause), span), output[index]!];
    const [value, candidate] = clause.environment.mysql ? comparableInMysql(pair) : pair;
    return comparable(value!, candidate!, span);
  });
  const candidates = pairs.map(([, candidate], index) => named(output[index]!.name, candidate));
  return {
    kind: "subquery",
    form,
    plan: project(plan, candidates),
    args: pairs.map(([value]) => value),
    type: BOOLEAN,
    span,
  };
}

function comparable(value: Expression, candidate: Expression, span: Span): readonly [Expression, Expression] {
  const type = commonType([value.type, candidate.type], span);
  if (type) return [coerce(value, type), coerce(candidate, type)];
  const [left, right] = [value, candidate].map((each) => typeName(each.type).toUpperCase());
  const detail = `IN cannot compare ${left} with the subquery's ${right}. Cast one of them.`;
  throw new TindraError("DATATYPE_MISMATCH.IN_SUBQUERY_DATA_TYPE_MISMATCH", detail, { span });
}
