import { type Attribute, type LogicalPlan, type Named, outputOf } from "@tindra/core";
import { fresh } from "./build.ts";
import { substitute } from "./expressions.ts";
import { mapExpressions, mapSubplans } from "./tree.ts";

export type Copy = Readonly<{
  plan: LogicalPlan;
  /** The copy's columns, by the ids of the original's. */
  columns: ReadonlyMap<number, Attribute>;
}>;

/**
 * The same plan with new columns throughout, so that both can stand in one tree. The caller may have `chosen` some of
 * them. Outer columns stay as they are.
 */
export function copyOf(original: LogicalPlan, chosen: Copy["columns"] = new Map()): Copy {
  const columns = new Map(chosen);
  const renew = (attribute: Attribute): Attribute => {
    if (!columns.has(attribute.id)) columns.set(attribute.id, fresh(attribute));
    return columns.get(attribute.id)!;
  };
  const renewEach = <T extends Pick<Named, "attribute">>(items: readonly T[]): T[] =>
    items.map((item) => ({ ...item, attribute: renew(item.attribute) }));

  const copy = (plan: LogicalPlan): LogicalPlan => {
    const node = mapExpressions(mapSubplans(plan, copy), (expression) => substitute(expression, columns));
    if (node.kind === "project") return { ...node, columns: renewEach(node.columns) };
    if (node.kind === "aggregate")
      return { ...node, keys: renewEach(node.keys), aggregates: renewEach(node.aggregates) };
    if (node.kind === "join") return { ...node, mark: node.mark && renew(node.mark) };
    return "output" in node ? { ...node, output: node.output.map(renew) } : node;
  };
  return { plan: copy(original), columns };
}

/** Stands in for the plan. Copies of the result all read one run of it. */
export function share(plan: LogicalPlan): LogicalPlan {
  return plan.kind === "shared" ? plan : { kind: "shared", plan: copyOf(plan).plan, output: outputOf(plan) };
}
