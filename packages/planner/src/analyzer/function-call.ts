import { type Expression, TindraError } from "@tindra/core";
import {
  isAggregateFunction,
  isDeterministic,
  isScalarFunction,
  resolveAggregate,
  resolveFunction,
  unknownFunction,
} from "@tindra/functions";
import type { Syntax } from "@tindra/sql";
import { columnsRead } from "../logical/columns.ts";
import { type Clause, enclosingClauses } from "./environment.ts";
import { repeated, resolveArgument, resolveCondition } from "./expression.ts";
import { SESSION_FUNCTIONS } from "./session-functions.ts";
import { expandStar } from "./star.ts";

const AGGREGATE_ARGUMENT = "the argument of an aggregate";

export function resolveCall(node: Syntax.FunctionCall, clause: Clause): Expression {
  const { name, span } = node;
  if (isAggregateFunction(name)) return resolveAggregateCall(node, clause);
  const result = resolveScalarCall(node, clause);
  if (!node.distinct && !node.filter) return result;
  const detail = `${name} is not an aggregate, so it takes no ${node.distinct ? "DISTINCT" : "FILTER"}.`;
  throw new TindraError("INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX", detail, { span });
}

function resolveScalarCall(node: Syntax.FunctionCall, clause: Clause): Expression {
  const { name, span } = node;
  const ofSession = SESSION_FUNCTIONS.get(name);
  if (ofSession && node.args.length === 0) return ofSession(clause.environment);
  if (ofSession) throw new TindraError("WRONG_NUM_ARGS.WITHOUT_SUGGESTION", `${name} takes no argument.`, { span });
  if (!isScalarFunction(name)) throw unknownFunction(name, SESSION_FUNCTIONS.keys(), span);
  const args = resolveArguments(node, clause);
  // It both tests its first argument and gives it.
  if (name === "nullif" && args[0]) repeated(args[0], span);
  return resolveFunction(name, args, span);
}

function resolveArguments({ args }: Syntax.FunctionCall, clause: Clause): Expression[] {
  return args.flatMap((node): Expression[] =>
    node.kind === "star"
      ? expandStar(node, clause.input).map(({ attribute }) => attribute)
      : [resolveArgument(node, clause)],
  );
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
  checkWrittenArguments(node);
  const args = countsRows(node) ? [] : resolveArguments(node, inner);
  const filter = node.filter && resolveCondition(node.filter, { ...inner, name: "FILTER" });
  const inputs = filter ? [...args, filter] : args;
  if (inputs.some((input) => clause.aggregation?.collector.isReadBy(input))) throw misplacedAggregate(node, inner);
  // Each part of an aggregate computes the inputs anew, and equal aggregates are computed once.
  if (!inputs.every(isDeterministic)) {
    const detail = `${node.name} cannot take a random value. Compute it in a subquery in FROM.`;
    throw new TindraError("AGGREGATE_FUNCTION_WITH_NONDETERMINISTIC_EXPRESSION", detail, { span: node.span });
  }

  const owner = ownerOf(inputs, clause);
  const collector = owner.aggregation?.collector;
  if (!collector) throw misplacedAggregate(node, owner);
  const aggregate = resolveAggregate(node.name, args, node.span);
  return aggregate.finish(aggregate.parts.map((part) => collector.add({ ...part, filter, distinct: node.distinct })));
}

function checkWrittenArguments({ name, args: [first, second], distinct, span }: Syntax.FunctionCall): void {
  if (!first) throw new TindraError("WRONG_NUM_ARGS.WITHOUT_SUGGESTION", `${name} needs an argument.`, { span });
  if (name === "count" && !distinct && !second && first.kind === "star" && first.qualifier.length > 0) {
    const detail = "Write count(*) to count rows, or list the columns to count the rows in which none is NULL.";
    throw new TindraError("INVALID_USAGE_OF_STAR_OR_REGEX", detail, { span });
  }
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
