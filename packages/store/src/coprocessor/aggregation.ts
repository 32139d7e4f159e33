import { type Aggregate, BIGINT, BINARY, type Expression, newAttribute } from "@tindra/core";
import { castExpression, resolveAggregate, resolveFunction } from "@tindra/functions";
import type { Operator } from "@tindra/planner/physical";
import { type FieldType, Tp } from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import { declaredType, type Stage, type StageColumn, type Translation } from "./expression.ts";
import { bigint, collated } from "./signatures/signature.ts";
import { asDeclared, inOrder } from "./results.ts";
import { classOf, refusal, type Typed } from "./types.ts";

const { ExprType } = tipb;

const AGGREGATE_NAMES: Readonly<Record<number, string>> = {
  [ExprType.Count]: "count",
  [ExprType.Sum]: "sum",
  [ExprType.Min]: "min",
  [ExprType.Max]: "max",
};

export function translateAggregation(translation: Translation, { aggFunc, groupBy }: tipb.Aggregation): Stage {
  const functions = aggFunc.map((node) => translateAggregate(node, translation));
  const groups = groupBy.map((node) => translateKey(translation.translate(node), translation));
  const aggregates = functions.map(({ aggregate }) => aggregate);
  const keys = groups.map(({ expression }) => ({ attribute: newAttribute("key", expression.type), expression }));
  const columns: StageColumn[] = [
    ...functions.map(({ aggregate, type }) => ({ expression: aggregate.attribute, type })),
    ...groups.map(({ type }, index) => ({ expression: keys[index]!.attribute, type })),
  ];
  const grouping = { kind: "hash-aggregate", input: translation.root, keys, partial: false } as const;
  if (keys.length > 0 || translation.engine === "tiflash") return { root: { ...grouping, aggregates }, columns };
  // Where we give one row for no input, TiKV gives none.
  const rows = newAttribute("rows", BIGINT);
  const counted: Operator = { ...grouping, aggregates: [...aggregates, { attribute: rows, name: "count" }] };
  return { root: { kind: "filter", input: counted, condition: resolveFunction(">", [rows, bigint(0)]) }, columns };
}

/** Outside MPP, TiFlash groups strings by their bytes. */
function translateKey(key: Typed, { engine }: Translation): Typed {
  const expression = inOrder(key, engine);
  const isByBytes = engine === "tiflash" && classOf(key.type) === "String";
  return { expression: isByBytes ? castExpression(expression, BINARY) : expression, type: key.type };
}

function translateAggregate(
  node: tipb.Expr,
  translation: Translation,
): Readonly<{ aggregate: Aggregate; type: FieldType }> {
  const [name, type] = [AGGREGATE_NAMES[node.tp], declaredType(node)];
  if (!name) throw refusal(`it has an aggregate of kind ${node.tp}`);
  if (node.children.length !== 1) throw refusal(`${name} must have one argument`);
  const source = translation.translate(node.children[0]);
  const gives = name === "count" ? "Int" : name === "sum" ? classOfSum(source, translation) : classOf(source.type);
  if (gives !== classOf(type)) throw refusal(`${name} gives ${gives}`);
  const { argument, type: result } = resolveAggregate(name, [argumentOf(name, source, type, translation)]).parts[0]!;
  return { aggregate: { attribute: newAttribute(name, result), name: name as Aggregate["name"], argument }, type };
}

function argumentOf(name: string, source: Typed, result: FieldType, { engine }: Translation): Expression {
  if (name === "count") return source.expression;
  if (name === "sum") return asDeclared(source);
  const ordered = inOrder(source, engine);
  return classOf(result) === "String" ? collated(ordered, result) : ordered;
}

function classOfSum({ type }: Typed, { engine }: Translation): "Real" | "Decimal" {
  const of = classOf(type);
  if (of === "Real" || of === "Decimal") return of;
  if (of !== "Int" || type.tp === Tp.bit) throw refusal("it sums values that TiKV would first make doubles of");
  if (engine === "tiflash") throw refusal("TiFlash's sum of integers would wrap around");
  return "Decimal";
}
