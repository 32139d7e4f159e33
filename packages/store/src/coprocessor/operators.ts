/** The executors above a scan to a tree of our operators. */
import { type Aggregate, allOf, type Attribute, BIGINT, type Expression, literal, type Named } from "@tindra/core";
import { newAttribute } from "@tindra/core";
import { resolveAggregate, resolveFunction } from "@tindra/functions";
import type { Operator } from "@tindra/planner/physical";
import { dataTypeOf, type FieldType, fieldTypeOf, type TypedColumn } from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import { asCondition, asValue, collated, declaredType, translateExpression } from "./expression.ts";
import { classOf, type Engine, pickOutput, refusal, type Typed } from "./types.ts";

const { ExecType, ExprType } = tipb;

/** An operator, and its columns in the order in which TiKV would give them. */
type Stage = Readonly<{ root: Operator; columns: readonly Typed[] }>;

const AGGREGATE_NAMES: Readonly<Record<number, string>> = {
  [ExprType.Count]: "count",
  [ExprType.Sum]: "sum",
  [ExprType.Min]: "min",
  [ExprType.Max]: "max",
  [ExprType.First]: "any_value",
};

const named = (expression: Expression): Named => ({ attribute: newAttribute("value", expression.type), expression });

export function translateOperators(
  scanned: readonly TypedColumn[],
  executors: readonly tipb.Executor[],
  outputOffsets: readonly number[],
  _engine: Engine = "tikv",
): Readonly<{ root: Operator; output: readonly TypedColumn[] }> {
  const attributes = scanned.map((column) => newAttribute(column.name, dataTypeOf(column, true)));
  const leaf: Stage = {
    root: { kind: "receive", stage: 0, rows: "all", output: attributes },
    columns: scanned.map(({ type }, index) => ({ expression: attributes[index]!, type })),
  };
  const { root, columns } = executors.reduce(translateExecutor, leaf);
  const picked = pickOutput(columns, outputOffsets);
  return {
    root: { kind: "project", input: root, columns: picked.map(({ expression }) => named(expression)) },
    output: picked.map(({ type }) => ({ name: "value", type })),
  };
}

function translateExecutor(input: Stage, { tp, selection, aggregation, topN, limit }: tipb.Executor): Stage {
  const translate = (node: tipb.Expr | undefined): Expression => {
    if (!node) throw refusal("an expression is missing");
    return translateExpression(node, input.columns).expression;
  };
  const over = (root: Operator): Stage => ({ root, columns: input.columns });
  if (tp === ExecType.TypeAggregation && aggregation) return translateAggregation(input, aggregation);
  if (tp === ExecType.TypeSelection && selection) {
    const condition = allOf(selection.conditions.map(translate).map(asCondition));
    return over({ kind: "filter", input: input.root, condition });
  }
  if (tp === ExecType.TypeTopN && topN) {
    const orders = topN.orderBy.map(({ expr, desc }) => ({
      expression: translate(expr),
      descending: desc,
      nullsFirst: !desc,
    }));
    return over({ kind: "sort", input: input.root, orders, count: Number(topN.limit) });
  }
  if (tp === ExecType.TypeLimit && limit) {
    return over({ kind: "limit", input: input.root, skip: 0, take: Number(limit.limit) });
  }
  throw refusal(`it has an executor of kind ${tp}`);
}

/** A column keeps its stored type, so that a DATETIME comes back with its precision and an unsigned integer as one. */
function typed(attribute: Attribute, source: Typed): Typed {
  return {
    expression: attribute,
    type: source.expression.kind === "column" ? source.type : resultType(attribute, source.type),
  };
}

function resultType({ type }: Expression, declared: FieldType): FieldType {
  return classOf(declared) === "Int" ? declared : fieldTypeOf(type);
}

function translateAggregation(input: Stage, { aggFunc, groupBy }: tipb.Aggregation): Stage {
  const functions = aggFunc.map((node) => translateAggregate(node, input.columns));
  const sources = groupBy.map((node) => translateExpression(node, input.columns));
  const keys = sources.map(({ expression }) => named(asValue(expression)));
  const columns = [
    ...functions.map(({ result }) => result),
    ...keys.map((key, i) => typed(key.attribute, sources[i]!)),
  ];
  const aggregates = functions.map(({ aggregate }) => aggregate);
  const grouping = { kind: "hash-aggregate", input: input.root, keys, partial: false } as const;
  if (keys.length > 0) return { root: { ...grouping, aggregates }, columns };
  // Where we give one row for no input, TiKV gives none.
  const rows = newAttribute("rows", BIGINT);
  const counted: Operator = { ...grouping, aggregates: [...aggregates, { attribute: rows, name: "count" }] };
  return {
    root: { kind: "filter", input: counted, condition: resolveFunction(">", [rows, literal(0n, BIGINT)]) },
    columns,
  };
}

function translateAggregate(
  node: tipb.Expr,
  input: readonly Typed[],
): Readonly<{ aggregate: Aggregate; result: Typed }> {
  const [name, declared] = [AGGREGATE_NAMES[node.tp], declaredType(node)];
  if (!name) throw refusal(`it has an aggregate of kind ${node.tp}`);
  if (node.children.length !== 1) throw refusal(`${name} must have one argument`);
  const source = translateExpression(node.children[0]!, input);
  const isCollated = (name === "min" || name === "max") && classOf(source.type) === "String";
  const argument = isCollated ? collated(source.expression, declared) : asValue(source.expression);
  const part = resolveAggregate(name, [argument]).parts[0]!;
  const attribute = newAttribute(name, part.type);
  const isComputed = name === "count" || name === "sum";
  const result = isComputed ? { expression: attribute, type: fieldTypeOf(part.type) } : typed(attribute, source);
  if (classOf(result.type) !== classOf(declared)) throw refusal(`${name} gives ${classOf(result.type)}`);
  return { aggregate: { attribute, name: part.name, argument: part.argument }, result };
}
