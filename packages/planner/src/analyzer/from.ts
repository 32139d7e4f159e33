import { BIGINT, didYouMean, isInteger, newAttribute, outputOf, type Scan, type Span, TindraError } from "@tindra/core";
import { castExpression } from "@tindra/functions";
import type { Syntax } from "@tindra/sql";
import type { QueryView } from "../context.ts";
import { isConstant } from "../logical/expressions.ts";
import { type Environment, plainClause } from "./environment.ts";
import { resolve } from "./expression.ts";
import { analyzeJoin } from "./join.ts";
import type { LoadedTable } from "./load.ts";
import { withGeneratedColumns } from "./mysql/generated.ts";
import { typeOfField } from "./mysql/traits.ts";
import { analyzeStoredView } from "./mysql/view.ts";
import { folded, quoted } from "./names.ts";
import { analyzeQuery, asDefinition, useDefinition } from "./query.ts";
import { columnsOfPlan, inAnyDatabase, type Relation, withAlias } from "./scope.ts";
import { valuesOf } from "./values.ts";

export function analyzeRelation(node: Syntax.Relation, environment: Environment): Relation {
  if (node.kind === "join") return analyzeJoin(node, environment);
  const relation = withAlias(analyzeUnaliased(node, environment), node.alias);
  return environment.mysql ? inAnyDatabase(relation) : relation;
}

function analyzeUnaliased(node: Exclude<Syntax.Relation, Syntax.Join>, environment: Environment): Relation {
  if (node.kind === "table") return analyzeTableName(node, environment);
  if (node.kind === "table-function") return analyzeRange(node, environment);
  const { plan, columns } = analyzeQuery(node.query, environment);
  return { plan, columns: columns.map((column) => ({ ...column, qualifier: [] })) };
}

function analyzeTableName(node: Syntax.TableName, environment: Environment): Relation {
  const { sources, commonTables, views } = environment;
  const source = sources.get(node);
  if (!source) return useDefinition(commonTables.get(folded(node.name.parts[0]!))!, node.span);
  if (source.kind === "table") return scanOf(source, environment);
  if (!views.has(source)) {
    const view =
      source.kind === "query" ? analyzeView(source, environment) : analyzeStoredView(source, environment, node.span);
    views.set(source, asDefinition(view));
  }
  return useDefinition(views.get(source)!, node.span);
}

/** The plan gives every field. Hidden ones have no name in SQL. */
export function scanOf({ table, parser }: LoadedTable, environment: Environment): Relation {
  const isForMysql = parser ?? environment.mysql;
  const output = table.fields.map((field) => newAttribute(field.name, isForMysql ? typeOfField(field) : field.type));
  const scan: Scan = { kind: "scan", table, fields: output.map((_, index) => index), output };
  const plan = parser ? withGeneratedColumns(scan, parser, environment) : scan;
  return {
    plan,
    columns: columnsOfPlan(outputOf(plan), table.name).filter((_, index) => !table.fields[index]!.hidden),
  };
}

function analyzeView({ name, query, columns }: QueryView, environment: Environment): Relation {
  const { span } = query;
  const relation = analyzeQuery(query, { ...environment, commonTables: new Map(), outer: undefined });
  if (columns && columns.length !== relation.columns.length) {
    const fault = columns.length < relation.columns.length ? "TOO_MANY_DATA_COLUMNS" : "NOT_ENOUGH_DATA_COLUMNS";
    const detail = `The view ${quoted(name)} lists ${columns.length} columns, but its query gives ${relation.columns.length}.`;
    throw new TindraError(`CREATE_VIEW_COLUMN_ARITY_MISMATCH.${fault}`, detail, { span });
  }
  const view = withAlias(relation, { name, columns, span });
  checkDistinctNames(view.columns.map((column) => ({ name: column.name, span })));
  return view;
}

export function checkDistinctNames(columns: readonly Syntax.Identifier[]): void {
  const seen = new Set<string>();
  for (const { name, span } of columns) {
    if (seen.has(folded(name))) {
      throw new TindraError("COLUMN_ALREADY_EXISTS", `The column ${quoted(name)} comes twice. Rename or remove one.`, {
        span,
      });
    }
    seen.add(folded(name));
  }
}

/** `range([start,] end [, step [, partitions]])`. The executor chooses the partitions itself. */
function analyzeRange({ name, args, span }: Syntax.TableFunction, environment: Environment): Relation {
  const written = name.parts.join(".");
  if (folded(written) !== "range") {
    const detail = `There is no table function ${quoted(...name.parts)}.${didYouMean(written, ["range"])}`;
    throw new TindraError("UNRESOLVABLE_TABLE_VALUED_FUNCTION", detail, { span: name.span });
  }
  if (args.length < 1 || args.length > 4) {
    throw new TindraError("WRONG_NUM_ARGS.WITHOUT_SUGGESTION", "Call it as range(end) or range(start, end, step).", {
      span,
    });
  }
  const numbers = args.map((argument) => rangeArgument(argument, environment));
  const [start = 0n, end = 0n, step = 1n] = numbers.length === 1 ? [0n, ...numbers] : numbers;
  if (step === 0n) throw rangeError("The step of range cannot be 0.", span);
  const output = [newAttribute("id", BIGINT)];
  return { plan: { kind: "range", start, end, step, output }, columns: columnsOfPlan(output) };
}

function rangeArgument(node: Syntax.Expression, environment: Environment): bigint {
  const { span } = node;
  const argument = resolve(node, plainClause("range", [], environment));
  if (!isConstant(argument)) throw new TindraError("NON_FOLDABLE_ARGUMENT", "range takes constants.", { span });
  const [value] = valuesOf(
    [isInteger(argument.type) ? argument : castExpression(argument, BIGINT, { span })],
    environment,
  );
  if (typeof value === "number" || typeof value === "bigint") return BigInt(value);
  throw rangeError("range takes whole numbers, not NULL.", span);
}

function rangeError(detail: string, span: Span): TindraError {
  return new TindraError("FAILED_FUNCTION_CALL", detail, { span });
}
