import { allOf, anyOf, conjunctsOf, type Expression, isCall } from "@tindra/core";
import { canFail } from "@tindra/functions";
import { mapItems } from "../../collections.ts";
import { keyOf } from "../../logical/expressions.ts";
import type { Rule } from "../rule.ts";

/**
 * `(a AND b) OR (a AND c)` is `a AND (b OR c)`, in three-valued logic too. Then `a` can be a join's key or go down to
 * a scan. It is now computed first, without whatever guarded it, so it must be one that cannot fail.
 */
export const factorOr: Rule = {
  name: "factor-or",
  walk: "up",
  apply(node) {
    if (node.kind !== "filter" && node.kind !== "join") return node;
    const conjuncts = conjunctsOf(node.condition);
    const factored = mapItems(conjuncts, factor);
    return factored === conjuncts ? node : { ...node, condition: allOf(factored.flatMap(conjunctsOf)) };
  },
};

function factor(conjunct: Expression): Expression {
  if (!isCall(conjunct, "or")) return conjunct;
  const branches = conjunct.args.map(conjunctsOf);
  const common = branches.reduce((shared, branch) => {
    const keys = new Set(shared.length > 0 ? branch.map(keyOf) : []);
    return shared.filter((each) => keys.has(keyOf(each)));
  });
  const movable = common.filter((each) => !canFail(each));
  if (movable.length === 0) return conjunct;
  const moved = new Set(movable.map(keyOf));
  return allOf([...movable, anyOf(branches.map((branch) => allOf(branch.filter((each) => !moved.has(keyOf(each))))))]);
}
