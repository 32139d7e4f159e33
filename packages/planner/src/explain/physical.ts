import { groupBy } from "../collections.ts";
import { isComputed } from "../logical/expressions.ts";
import type { Lowered } from "../physical/lower.ts";
import type { Annotation } from "../physical/lowering.ts";
import { type HashJoin, inputsOf, type Operator } from "../physical/plan.ts";
import { estimate } from "../statistics/estimate.ts";
import { drawOutline, type Outline } from "./outline.ts";
import { listOf, printable, type Printer } from "./printer.ts";
import { describeAggregate, describeStep, type Heading } from "./steps.ts";

const RECEIVED = { all: "all rows", shared: "a share", partition: "a partition" };

/** The stages in the order that they run. A join lists its probe side first. */
export function drawPhysical(
  { physical, annotations }: Lowered,
  printer: Printer,
  { estimates }: Readonly<{ estimates: boolean }>,
): string[] {
  const outline = (operator: Operator, inherited?: number): Outline => {
    const { rowsOf, refusals } = annotations.get(operator) ?? {};
    const estimatedRows = rowsOf ? estimate(rowsOf).rows : inherited;
    // A projection that only picks columns costs nothing, and each `Receive` shows which were picked.
    if (operator.kind === "project" && !operator.columns.some(isComputed))
      return outline(operator.input, estimatedRows);
    const children = inputsOf(operator).map((input) => outline(input));
    const { title, details = [] } = describe(operator, printer);
    const rows = estimates && estimatedRows !== undefined ? ` (~${Math.round(estimatedRows)} rows)` : "";
    return { title: title + rows, details: [...details, ...describeRefusals(refusals, printer)], children };
  };
  return physical.stages.flatMap(({ root, parallel, partitionBy }, index) => {
    const children = [outline(root)];
    const partitioning = partitionBy ? `, partitioned by [${listOf(partitionBy, printer.expression)}]` : "";
    return drawOutline({ title: `Stage ${index + 1}: ${parallel ? "parallel" : "one task"}${partitioning}`, children });
  });
}

function describe(operator: Operator, printer: Printer): Heading {
  switch (operator.kind) {
    case "receive":
      return {
        title: `Receive ${RECEIVED[operator.rows]} of stage ${operator.stage + 1} [${listOf(operator.output, printer.column)}]`,
      };
    case "merge":
      return { title: `Merge [${listOf(operator.orders, printer.order)}]` };
    case "per-partition":
      return { title: "PerPartition" };
    case "hash-aggregate":
      return { title: `HashAggregate ${operator.partial ? "partial " : ""}${describeAggregate(operator, printer)}` };
    case "hash-join":
      return { title: describeJoin(operator, printer) };
    default:
      return describeStep(operator, printer);
  }
}

function describeJoin({ type, keys, condition, mark }: HashJoin, printer: Printer): string {
  const keyList = listOf(
    keys,
    ({ probe, build, nullsEqual }) => `${printer.operand(probe)} ${nullsEqual ? "<=>" : "="} ${printer.operand(build)}`,
  );
  return [
    keys.length > 0 ? "HashJoin" : "NestedLoopJoin",
    type,
    ...(mark ? [`AS ${printer.column(mark)}`] : []),
    ...(keys.length > 0 ? [`on [${keyList}]`] : []),
    ...(condition ? [`where ${printer.expression(condition)}`] : []),
  ].join(" ");
}

function describeRefusals(refusals: Annotation["refusals"] = [], printer: Printer): string[] {
  const byReason = [...groupBy(refusals, ({ reason }) => reason)];
  return byReason.map(([reason, group]) => {
    const which = byReason.length > 1 ? ` [${listOf(group, ({ filter }) => printer.expression(filter))}]` : "";
    return `not left to the table${which}: ${printable(reason)}`;
  });
}
