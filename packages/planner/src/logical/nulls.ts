/** What can be proved about NULLs. Every "no" here only means "not proved". */
import { conjunctsOf, type Expression, isCall, type Join, type LogicalPlan, type Named } from "@tindra/core";
import { givesNull, propagatesNull } from "@tindra/functions";
import { cached } from "../collections.ts";
import { isCount } from "./aggregates.ts";
import { columnsRead, type Ids, idsOf } from "./columns.ts";

const NEVER_NULL_CALLS = new Set(["isnull", "isnotnull", "<=>"]);

export function isNeverNull(expression: Expression, columns: Ids): boolean {
  switch (expression.kind) {
    case "column":
      return columns.has(expression.id);
    case "literal":
      return expression.value !== null;
    case "cast":
      return expression.onFailure === "error" && !givesNull(expression) && isNeverNull(expression.args[0], columns);
    case "subquery":
      return expression.form === "exists";
    case "call":
      if (NEVER_NULL_CALLS.has(expression.name)) return true;
      return (
        propagatesNull(expression.name) &&
        !givesNull(expression) &&
        expression.args.every((each) => isNeverNull(each, columns))
      );
  }
}

/** The output columns that are never NULL. */
export const neverNullColumns: (plan: LogicalPlan) => Ids = cached((plan): Ids => {
  switch (plan.kind) {
    case "scan":
      return idsOf(plan.output.filter((_, index) => !plan.table.fields[plan.fields[index]!]!.nullable));
    case "range":
      return idsOf(plan.output);
    case "values":
      return idsOf(plan.output.filter((_, index) => plan.rows.every((row) => row[index] !== null)));
    case "sort":
    case "limit":
      return neverNullColumns(plan.input);
    case "filter":
      return new Set([...neverNullColumns(plan.input), ...provedBy(plan.condition)]);
    case "project":
      return new Set(neverNullOf(plan.columns, plan.input));
    case "aggregate": {
      const counts = plan.aggregates.filter(isCount);
      return new Set([...neverNullOf(plan.keys, plan.input), ...counts.map(({ attribute }) => attribute.id)]);
    }
    case "join":
      return new Set(neverNullAfter(plan));
    default:
      return new Set();
  }
});

function neverNullOf(columns: readonly Named[], input: LogicalPlan): number[] {
  const known = neverNullColumns(input);
  return columns.filter(({ expression }) => isNeverNull(expression, known)).map(({ attribute }) => attribute.id);
}

function neverNullAfter({ type, left, right, condition, mark }: Join): number[] {
  if (type === "full") return [];
  if (type === "right") return [...neverNullColumns(right)];
  if (type === "inner") return [...neverNullColumns(left), ...neverNullColumns(right), ...provedBy(condition)];
  return [...neverNullColumns(left), ...(mark ? [mark.id] : [])];
}

/** The columns that cannot be NULL where the condition is true. */
function provedBy(condition: Expression): number[] {
  return conjunctsOf(condition)
    .flatMap((each) =>
      each.kind === "call" && (each.name === "isnotnull" || propagatesNull(each.name)) ? each.args : [],
    )
    .flatMap((argument) => (argument.kind === "column" ? [argument.id] : []));
}

/** Whether the condition is never true for a row in which all of `columns` are NULL. */
export function rejectsNulls(condition: Expression, columns: Ids): boolean {
  if (!columnsRead(condition).some(({ id }) => columns.has(id))) return false;
  if (isCall(condition, "and")) return condition.args.some((each) => rejectsNulls(each, columns));
  if (isCall(condition, "or")) return condition.args.every((each) => rejectsNulls(each, columns));
  return isNullWith(isCall(condition, "isnotnull") ? condition.args[0]! : condition, columns);
}

function isNullWith(expression: Expression, columns: Ids): boolean {
  const isNull = (each: Expression): boolean => isNullWith(each, columns);
  switch (expression.kind) {
    case "column":
      return columns.has(expression.id);
    case "literal":
      return expression.value === null;
    case "cast":
      return isNull(expression.args[0]);
    case "subquery":
      return false;
    case "call": {
      const { name, args } = expression;
      if (name === "in") return isNull(args[0]!);
      if (name === "case") return args.every((each, index) => isCondition(args, index) || isNull(each));
      return propagatesNull(name) && args.some(isNull);
    }
  }
}

/** Whether this argument of `case` follows a WHEN. */
function isCondition(args: readonly Expression[], index: number): boolean {
  return index % 2 === 0 && index < args.length - 1;
}
