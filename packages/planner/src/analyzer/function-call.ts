import { type Expression, literal, STRING, TindraError } from "@tindra/core";
import { isAggregateFunction, resolveAggregate, resolveFunction } from "@tindra/functions";
import type { Syntax } from "@tindra/sql";
import type { Namespace } from "../context.ts";
import { columnsRead } from "../logical/columns.ts";
import { type Clause, enclosingClauses } from "./environment.ts";
import { resolve, resolveCondition } from "./expression.ts";

/** Functions whose value is the session's, which only the planner knows. */
const SESSION_FUNCTIONS: ReadonlyMap<string, keyof Namespace> = new Map([
  ["current_catalog", "catalog"],
  ["current_database", "database"],
  ["current_schema", "database"],
]);

const AGGREGATE_ARGUMENT = "the argument of an aggregate";

export function resolveCall(node: Syntax.FunctionCall, clause: Clause): Expression {
  const { name, args, span } = node;
  if (isAggregateFunction(name)) return resolveAggregateCall(node, clause);
  const sessionPart = args.length === 0 ? SESSION_FUNCTIONS.get(name) : undefined;
  const result = sessionPart
    ? literal(clause.environment.context.namespace[sessionPart], STRING)
    : resolveFunction(
        name,
        args.map((argument) => resolve(argument, clause)),
        span,
      );
  if (!node.distinct && !node.filter) return result;
  const detail = `${name} is not an aggregate, so it takes no ${node.distinct ? "DISTINCT" : "FILTER"}.`;
  throw new TindraError("INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX", detail, { span });
}

export function countsRows({ name, args: [first, second], distinct }: Syntax.FunctionCall): boolean {
  return (
    name === "count" &&
    !distinct &&
    !second &&
    first?.kind === "star" &&
    first.qualifier.length + first.except.length === 0
  );
}

/** Hands the parts of the aggregate to the SELECT that computes it, and gives what combines them. */
function resolveAggregateCall(node: Syntax.FunctionCall, clause: Clause): Expression {
  const lookup = clause.aggregation?.lookup ?? clause.lookup;
  const inner: Clause = { ...clause, name: AGGREGATE_ARGUMENT, lookup, aggregation: undefined };
  if (node.args.length === 0) {
    throw new TindraError("WRONG_NUM_ARGS.WITHOUT_SUGGESTION", `${node.name} needs an argument.`, { span: node.span });
  }
  const args = countsRows(node) ? [] : node.args.map((argument) => resolve(argument, inner));
  const filter = node.filter && resolveCondition(node.filter, { ...inner, name: "FILTER" });
  const inputs = filter ? [...args, filter] : args;
  if (inputs.some((input) => clause.aggregation?.collector.isReadBy(input))) throw misplacedAggregate(node, inner);

  const owner = ownerOf(inputs, clause);
  const collector = owner.aggregation?.collector;
  if (!collector) throw misplacedAggregate(node, owner);
  const aggregate = resolveAggregate(node.name, args, node.span);
  return aggregate.finish(aggregate.parts.map((part) => collector.add({ ...part, filter, distinct: node.distinct })));
}

/** An aggregate belongs to the innermost query whose columns it reads, which may be one around the subquery. */
function ownerOf(inputs: readonly Expression[], clause: Clause): Clause {
  if (!clause.environment.outer) return clause;
  const read = new Set(inputs.flatMap(columnsRead).map(({ id }) => id));
  return enclosingClauses(clause).find(({ input }) => input.some(({ attribute }) => read.has(attribute.id))) ?? clause;
}

const MISPLACED_CODES = {
  WHERE: "INVALID_WHERE_CONDITION",
  "GROUP BY": "GROUP_BY_AGGREGATE",
  [AGGREGATE_ARGUMENT]: "NESTED_AGGREGATE_FUNCTION",
} as const;

function misplacedAggregate({ name, span }: Syntax.FunctionCall, clause: Clause): TindraError {
  const code = Object.entries(MISPLACED_CODES).find(([place]) => place === clause.name)?.[1];
  const advice = clause.name === "WHERE" ? "Move the condition to HAVING." : "Compute it in a subquery.";
  const detail = `The aggregate ${name} cannot stand in ${clause.name}. ${advice}`;
  return new TindraError(code ?? "UNSUPPORTED_EXPR_FOR_OPERATOR", detail, { span });
}
