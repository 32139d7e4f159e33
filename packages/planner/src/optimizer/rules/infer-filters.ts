import { allOf, conjunctsOf, type Expression, type LogicalPlan } from "@tindra/core";
import { canFail, isDeterministic } from "@tindra/functions";
import { cached, groupBy } from "../../collections.ts";
import { columnsRead, outputIds, readsOnly } from "../../logical/columns.ts";
import { equalColumns, equatedColumns } from "../../logical/equalities.ts";
import { keyOf, respectsEquality, substitute, withoutRepeats } from "../../logical/expressions.ts";
import { filtersSide, padsSide, SIDES } from "../../logical/join-types.ts";
import type { Rule } from "../rule.ts";

/**
 * `a.k = b.k AND a.k < 9` implies `b.k < 9`. What holds of a column holds of any that is equal to it, if the test
 * cannot tell equal values apart. It joins the condition that implies it, and pushdown takes it from there.
 */
export const inferFilters: Rule = {
  name: "infer-filters",
  walk: "up",
  apply(node) {
    if (node.kind !== "join") return node;
    const conjuncts = conjunctsOf(node.condition);
    const known = [...conjuncts.filter(isFact), ...factsAbout(node.left), ...factsAbout(node.right)];
    const knownKeys = new Set(known.map(keyOf));
    const canGoDown = (test: Expression): boolean =>
      SIDES.some((side) => filtersSide(node.type, side) && readsOnly(test, outputIds(node[side])));
    const inferred = consequencesOf(known).filter((test) => !knownKeys.has(keyOf(test)) && canGoDown(test));
    return inferred.length === 0 ? node : { ...node, condition: allOf([...conjuncts, ...withoutRepeats(inferred)]) };
  },
};

function consequencesOf(facts: readonly Expression[]): Expression[] {
  const tests = groupBy(
    facts.filter((fact) => columnsRead(fact).length === 1),
    (test) => columnsRead(test)[0]!.id,
  );
  if (tests.size === 0) return [];
  return equalColumns(facts).flatMap((columns) => {
    const restated = (test: Expression, column: Expression): Expression =>
      substitute(test, new Map([[columnsRead(test)[0]!.id, column]]));
    const shared = withoutRepeats(
      columns.flatMap(({ id }) => tests.get(id) ?? []).map((test) => restated(test, columns[0]!)),
    );
    return columns.flatMap((column) => shared.map((test) => restated(test, column)));
  });
}

function isFact(conjunct: Expression): boolean {
  if (equatedColumns(conjunct)) return true;
  return (
    columnsRead(conjunct).length === 1 && respectsEquality(conjunct) && !canFail(conjunct) && isDeterministic(conjunct)
  );
}

/** Equalities and tests of one column that are true of every row. They may mention columns that are now out of sight. */
const factsAbout: (plan: LogicalPlan) => readonly Expression[] = cached((plan) => {
  switch (plan.kind) {
    case "filter":
      return [...factsAbout(plan.input), ...conjunctsOf(plan.condition).filter(isFact)];
    case "project":
    case "sort":
    case "limit":
      return factsAbout(plan.input);
    case "join": {
      if (plan.type !== "inner" && plan.type !== "semi")
        return padsSide(plan.type, "left") ? [] : factsAbout(plan.left);
      return [...factsAbout(plan.left), ...factsAbout(plan.right), ...conjunctsOf(plan.condition).filter(isFact)];
    }
    default:
      return [];
  }
});
