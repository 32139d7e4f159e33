import { isInteger, type LogicalPlan, outputOf, type Span, TindraError } from "@tindra/core";
import { type Syntax, tooComplex } from "@tindra/sql";
import { fresh } from "../logical/build.ts";
import { outerColumns } from "../logical/columns.ts";
import { copyOf } from "../logical/copy.ts";
import { isConstant } from "../logical/expressions.ts";
import { planHeight, planSize } from "../logical/extent.ts";
import { type Environment, plainClause } from "./environment.ts";
import { resolve } from "./expression.ts";
import { checkKeys } from "./mysql/keys.ts";
import { combineAsMysql } from "./mysql/union.ts";
import { folded, quoted } from "./names.ts";
import { resolveOrders } from "./ordering.ts";
import { positional, type Relation, withAlias } from "./scope.ts";
import { analyzeSelect } from "./select.ts";
import { combineRelations } from "./set-operation.ts";
import { analyzeValues, valuesOf } from "./values.ts";

const MAX_PLAN_HEIGHT = 400;
const MAX_COPIED_SIZE = 10_000;

export function analyzeQuery(query: Syntax.Query, environment: Environment): Relation {
  const relation = analyzeUnchecked(query, environment);
  checkHeight(relation.plan, query.span);
  if (environment.mysql) checkKeys(relation.plan);
  return relation;
}

export function checkHeight(plan: LogicalPlan, span: Span): void {
  if (planHeight(plan) > MAX_PLAN_HEIGHT) {
    throw tooComplex(`stacks more than ${MAX_PLAN_HEIGHT} joins, subqueries and other steps`, span);
  }
}

function analyzeUnchecked(query: Syntax.Query, environment: Environment): Relation {
  switch (query.kind) {
    case "select":
      return analyzeSelect(query, [], environment);
    case "values":
      return analyzeValues(query, environment);
    case "set-operation":
      return analyzeSetOperation(query, environment);
    case "order-by":
      return analyzeOrderBy(query, environment);
    case "limit":
      return analyzeLimit(query, environment);
    case "with":
      return analyzeWith(query, environment);
  }
}

function analyzeSetOperation(node: Syntax.SetOperation, environment: Environment): Relation {
  const { mysql } = environment;
  const inputs = node.inputs.map((input) => analyzeQuery(input, environment));
  return mysql ? combineAsMysql(node, inputs, mysql.defaultCollation) : combineRelations(node, inputs);
}

function analyzeOrderBy({ input, items }: Syntax.OrderBy, environment: Environment): Relation {
  if (input.kind === "select") return analyzeSelect(input, items, environment);
  const { plan, columns } = analyzeQuery(input, environment);
  const orders = resolveOrders(items, columns, plainClause("ORDER BY", columns, environment));
  return { plan: { kind: "sort", input: plan, orders }, columns };
}

function analyzeLimit({ input, limit, offset }: Syntax.Limit, environment: Environment): Relation {
  const { plan, columns } = analyzeQuery(input, environment);
  const take = limit ? rowCount(limit, "LIMIT", environment) : Infinity;
  const skip = offset ? rowCount(offset, "OFFSET", environment) : 0;
  return { plan: { kind: "limit", input: plan, skip, take }, columns };
}

function rowCount(node: Syntax.Expression, clauseName: string, environment: Environment): number {
  const invalid = (fault: "IS_UNFOLDABLE" | "DATA_TYPE" | "IS_NULL" | "IS_NEGATIVE"): TindraError =>
    new TindraError(
      `INVALID_LIMIT_LIKE_EXPRESSION.${fault}`,
      `${clauseName} takes a constant whole number, 0 or more.`,
      {
        span: node.span,
      },
    );
  const count = resolve(node, plainClause(clauseName, [], environment));
  if (!isConstant(count)) throw invalid("IS_UNFOLDABLE");
  if (!isInteger(count.type)) throw invalid("DATA_TYPE");
  const [value] = valuesOf([count], environment);
  if (value === null) throw invalid("IS_NULL");
  if (Number(value) < 0) throw invalid("IS_NEGATIVE");
  return Number(value);
}

function analyzeWith({ tables, input }: Syntax.With, outside: Environment): Relation {
  const commonTables = new Map(outside.commonTables);
  const environment = { ...outside, commonTables };
  const defined = new Set<string>();
  for (const { alias, query } of tables) {
    const name = folded(alias.name);
    if (defined.has(name)) {
      throw new TindraError("DUPLICATED_CTE_NAMES", `WITH defines ${quoted(alias.name)} twice.`, { span: alias.span });
    }
    defined.add(name);
    commonTables.set(name, asDefinition(withAlias(analyzeQuery(query, environment), alias)));
  }
  return analyzeQuery(input, environment);
}

/** Readies a common table or a view for `useDefinition`. */
export function asDefinition(relation: Relation): Relation {
  return { plan: positional(relation), columns: relation.columns };
}

/** Each use has columns of its own. The optimizer decides later whether the uses share one run. */
export function useDefinition({ plan, columns }: Relation, span: Span): Relation {
  const isCorrelated = outerColumns(plan).length > 0;
  if (isCorrelated && planSize(plan) > MAX_COPIED_SIZE) throw tooComplex("repeats a very large common table", span);
  const use: LogicalPlan = isCorrelated
    ? copyOf(plan).plan
    : { kind: "shared", plan, output: outputOf(plan).map(fresh) };
  const output = outputOf(use);
  return { plan: use, columns: columns.map((column, index) => ({ ...column, attribute: output[index]! })) };
}
