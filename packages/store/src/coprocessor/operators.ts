/** The executors above a scan to a tree of our operators. What the engine would reject is refused. */
import { allOf, newAttribute } from "@tindra/core";
import type { Operator } from "@tindra/planner/physical";
import type { TypedColumn } from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import { translateAggregation } from "./aggregation.ts";
import { type Stage, Translation } from "./expression.ts";
import { asDeclared, inOrder, typeInPlans } from "./results.ts";
import { asCondition } from "./signatures/signature.ts";
import { classOf, type Engine, pickOutput, refusal } from "./types.ts";

const { ExecType } = tipb;

export function translateOperators(
  scanned: readonly TypedColumn[],
  executors: readonly tipb.Executor[],
  outputOffsets: readonly number[],
  engine: Engine,
): Readonly<{ root: Operator; output: readonly TypedColumn[] }> {
  const columns = scanned.map(({ name, type }) => ({ expression: newAttribute(name, typeInPlans(type)), type }));
  const leaf: Stage = {
    root: { kind: "receive", stage: 0, rows: "all", output: columns.map(({ expression }) => expression) },
    columns,
  };
  const top = executors.reduce((input, executor) => translateExecutor(input, executor, engine), leaf);
  const picked = pickOutput(top.columns, outputOffsets);
  const results = picked
    .map(asDeclared)
    .map((expression) => ({ attribute: newAttribute("value", expression.type), expression }));
  return {
    root: { kind: "project", input: top.root, columns: results },
    output: picked.map(({ type }) => ({ name: "value", type })),
  };
}

function translateExecutor(
  input: Stage,
  { tp, selection, aggregation, topN, limit }: tipb.Executor,
  engine: Engine,
): Stage {
  const translation = new Translation(input, engine);
  const over = (root: Operator): Stage => ({ root, columns: input.columns });
  if (tp === ExecType.TypeAggregation && aggregation) return translateAggregation(translation, aggregation);
  if (tp === ExecType.TypeSelection && selection) {
    const conditions = selection.conditions.map((node) => translation.translate(node));
    if (conditions.some(({ type }) => classOf(type) !== "Int")) throw refusal("a condition is not an integer");
    const condition = allOf(conditions.map(({ expression }) => asCondition(expression)));
    return over({ kind: "filter", input: translation.root, condition });
  }
  if (tp === ExecType.TypeTopN && topN) {
    if (topN.orderBy.length === 0) throw refusal("its top-N has no order");
    const orders = topN.orderBy.map(({ expr, desc }) => ({
      expression: inOrder(translation.translate(expr), engine),
      descending: desc,
      nullsFirst: !desc,
    }));
    return over({ kind: "sort", input: translation.root, orders, count: Number(topN.limit) });
  }
  if (tp === ExecType.TypeLimit && limit) {
    return over({ kind: "limit", input: input.root, skip: 0, take: Number(limit.limit) });
  }
  throw refusal(`it has an executor of kind ${tp}`);
}
