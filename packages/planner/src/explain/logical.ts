import { conjunctsOf, type LogicalPlan } from "@tindra/core";
import { subplansOf } from "../logical/tree.ts";
import { drawOutline, type Outline } from "./outline.ts";
import { listOf, printable, type Printer } from "./printer.ts";
import { describeAggregate, describeStep, type Heading } from "./steps.ts";

/** The plans of a node's subqueries follow its inputs. A shared plan is drawn under its first use. */
export function drawLogical(root: LogicalPlan, printer: Printer): string[] {
  const shared: LogicalPlan[] = [];
  const outline = (plan: LogicalPlan): Outline => {
    const isFirstUse = plan.kind === "shared" && !shared.includes(plan.plan);
    if (isFirstUse) shared.push(plan.plan);
    const children = (isFirstUse ? [plan.plan] : subplansOf(plan)).map(outline);
    return { ...describe(plan, shared, printer), children };
  };
  return drawOutline(outline(root));
}

function describe(plan: LogicalPlan, shared: readonly LogicalPlan[], printer: Printer): Heading {
  switch (plan.kind) {
    case "scan":
      return { title: `Scan ${printable(plan.table.name.join("."))} [${listOf(plan.output, printer.column)}]` };
    case "shared":
      return { title: `Shared ${shared.indexOf(plan.plan) + 1} [${listOf(plan.output, printer.column)}]` };
    case "aggregate":
      return { title: `Aggregate ${describeAggregate(plan, printer)}` };
    case "join": {
      const mark = plan.mark ? ` AS ${printer.column(plan.mark)}` : "";
      const condition = conjunctsOf(plan.condition).length > 0 ? ` on ${printer.expression(plan.condition)}` : "";
      return { title: `Join ${plan.type}${mark}${condition}` };
    }
    default:
      return describeStep(plan, printer);
  }
}
