import { type Aggregation, type Join, type LogicalPlan, outputOf, type Union } from "@tindra/core";
import { mapItems, updated } from "../../collections.ts";
import { keepOnly, project } from "../../logical/build.ts";
import { columnsRead, type Ids, idsOf, outputIds } from "../../logical/columns.ts";
import { expressionsOf } from "../../logical/tree.ts";
import { matchesAtMostOne } from "../../logical/unique-keys.ts";
import type { Rule } from "../rule.ts";

/**
 * Stops computing, reading and carrying the columns that nothing above needs. A join goes too if it only adds such
 * columns. Joins, sorts and limits may have to store their input, so they get no column beyond those that they need.
 */
export const pruneColumns: Rule = {
  name: "prune-columns",
  walk: "root",
  apply: (root) => exactly(root, outputIds(root)),
};

/** The needed columns and no others, in the order of the plan. */
function exactly(plan: LogicalPlan, needed: Ids): LogicalPlan {
  const pruned = atLeast(plan, needed);
  const wanted = outputOf(plan).filter(({ id }) => needed.has(id));
  if (pruned.kind !== "project" || pruned.columns.length === wanted.length) return keepOnly(pruned, wanted);
  return project(
    pruned.input,
    only(pruned.columns, ({ attribute }) => needed.has(attribute.id)),
  );
}

function atLeast(plan: LogicalPlan, needed: Ids): LogicalPlan {
  const isNeeded = (_: unknown, index: number): boolean => "output" in plan && needed.has(plan.output[index]!.id);
  switch (plan.kind) {
    case "scan":
      return updated(plan, { fields: only(plan.fields, isNeeded), output: only(plan.output, isNeeded) });
    case "values":
      return updated(plan, {
        rows: mapItems(plan.rows, (row) => only(row, isNeeded)),
        output: only(plan.output, isNeeded),
      });
    case "filter":
      return updated(plan, { input: atLeast(plan.input, withReads(plan, needed)) });
    case "sort":
      return updated(plan, { input: exactly(plan.input, withReads(plan, needed)) });
    case "limit":
      // Directly over a sort it is a top-N, so nothing may come between them.
      return updated(plan, { input: (plan.input.kind === "sort" ? atLeast : exactly)(plan.input, needed) });
    case "project": {
      const node = updated(plan, { columns: only(plan.columns, ({ attribute }) => needed.has(attribute.id)) });
      return updated(node, { input: atLeast(plan.input, withReads(node, [])) });
    }
    case "aggregate":
      return pruneAggregate(plan, needed);
    case "join":
      return pruneJoin(plan, needed);
    case "union":
      return pruneUnion(plan, needed);
    case "transform":
      return updated(plan, { input: exactly(plan.input, outputIds(plan.input)) });
    default:
      return plan;
  }
}

function only<T>(items: readonly T[], test: (item: T, index: number) => boolean): readonly T[] {
  return items.every(test) ? items : items.filter(test);
}

function withReads(node: LogicalPlan, needed: Iterable<number>): Ids {
  return new Set([...needed, ...idsOf(expressionsOf(node).flatMap(columnsRead))]);
}

function pruneAggregate(plan: Aggregation, needed: Ids): LogicalPlan {
  const aggregates = only(plan.aggregates, ({ attribute }) => needed.has(attribute.id));
  if (plan.keys.length + aggregates.length === 0) return { kind: "values", rows: [[]], output: [] };
  // A constant key splits no group, but without any key there would be a row for no input.
  const useful = only(
    plan.keys,
    ({ attribute, expression }) => expression.kind !== "literal" || needed.has(attribute.id),
  );
  const node = updated(plan, { aggregates, keys: useful.length > 0 ? useful : plan.keys });
  return updated(node, { input: atLeast(plan.input, withReads(node, [])) });
}

function pruneJoin(plan: Join, needed: Ids): LogicalPlan {
  const addsNothing = outputOf(plan).every(({ id }) => outputIds(plan.left).has(id) || !needed.has(id));
  const keepsEachRowOnce =
    plan.type === "mark" || plan.type === "single" || (plan.type === "left" && matchesAtMostOne(plan, plan.right));
  if (addsNothing && keepsEachRowOnce) return atLeast(plan.left, needed);
  const read = withReads(plan, needed);
  return updated(plan, { left: exactly(plan.left, read), right: exactly(plan.right, read) });
}

function pruneUnion(plan: Union, needed: Ids): LogicalPlan {
  const isNeeded = (_: unknown, index: number): boolean => needed.has(plan.output[index]!.id);
  const inputs = mapItems(plan.inputs, (input) => exactly(input, idsOf(outputOf(input).filter(isNeeded))));
  return updated(plan, { inputs, output: only(plan.output, isNeeded) });
}
