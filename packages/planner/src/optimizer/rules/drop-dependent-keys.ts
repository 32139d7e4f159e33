import { type Aggregate, type LogicalPlan, outputOf, type Scan } from "@tindra/core";
import { partition } from "../../collections.ts";
import { keepOnly } from "../../logical/build.ts";
import { type Ids, idsOf } from "../../logical/columns.ts";
import { isComputed } from "../../logical/expressions.ts";
import { neverNullColumns } from "../../logical/nulls.ts";
import { childrenOf } from "../../logical/tree.ts";
import { uniqueKeysOf } from "../../logical/unique-keys.ts";
import type { Rule } from "../rule.ts";

/**
 * Rows that agree on a table's primary key agree on all its columns, even where an outer join has made them all NULL.
 * Those columns then need not be hashed or compared: any row of the group has their value.
 */
export const dropDependentKeys: Rule = {
  name: "drop-dependent-keys",
  walk: "up",
  apply(node) {
    if (node.kind !== "aggregate" || node.keys.length < 2) return node;
    const grouped = idsOf(node.keys.filter((key) => !isComputed(key)).map(({ attribute }) => attribute));
    const dependent = new Set(scansIn(node.input).flatMap((scan) => determinedBy(grouped, scan)));
    const [dropped, keys] = partition(node.keys, (key) => !isComputed(key) && dependent.has(key.attribute.id));
    if (dropped.length === 0) return node;
    const firsts = dropped.map(({ attribute }): Aggregate => ({ attribute, name: "first", argument: attribute }));
    return keepOnly({ ...node, keys, aggregates: [...firsts, ...node.aggregates] }, outputOf(node));
  },
};

function scansIn(plan: LogicalPlan): Scan[] {
  return plan.kind === "scan" ? [plan] : childrenOf(plan).flatMap(scansIn);
}

function determinedBy(columns: Ids, scan: Scan): number[] {
  const key = uniqueKeysOf(scan).find(
    (ids) => ids.length > 0 && ids.every((id) => columns.has(id) && neverNullColumns(scan).has(id)),
  );
  return key ? scan.output.map(({ id }) => id).filter((id) => !key.includes(id)) : [];
}
