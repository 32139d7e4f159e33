import { type Collation, type Expression, outputOf } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { computed, distinct, join, project } from "../../logical/build.ts";
import { positional, type Relation } from "../scope.ts";
import { combineRelations } from "../set-operation.ts";
import { settled } from "./convert.ts";
import { checkKey } from "./keys.ts";
import { compare } from "./logic.ts";
import { hasHiddenDigits, traitsOf, withTraits } from "./traits.ts";
import { alternatives } from "./unify.ts";

export function combineAsMysql(node: Syntax.SetOperation, inputs: readonly Relation[], collation: Collation): Relation {
  if (inputs.some(({ columns }) => columns.length !== inputs[0]!.columns.length)) return combineRelations(node, inputs);
  if (!node.all) for (const { attribute } of inputs.flatMap(({ columns }) => columns)) checkKey(attribute);
  if (node.operator === "union") return unite(node, inputs, collation);
  return matchRows(node.operator === "except" ? "anti" : "semi", inputs);
}

/** EXCEPT and INTERSECT compare as `<=>` does, and leave the first input's types as they are. */
function matchRows(type: "semi" | "anti", inputs: readonly Relation[]): Relation {
  const matched = inputs.map(positional).reduce((left, right) => {
    const conditions = outputOf(left).map((column, at) => compare("<=>", column, outputOf(right)[at]!));
    return join(type, left, right, conditions);
  });
  const plan = distinct(matched, outputOf(matched));
  const columns = inputs[0]!.columns.map(({ name }, at) => ({ attribute: outputOf(plan)[at]!, name, qualifier: [] }));
  return { plan, columns };
}

/** Gives each column MySQL's common type first, which leaves Spark's rules nothing to decide. */
function unite(node: Syntax.SetOperation, inputs: readonly Relation[], collation: Collation): Relation {
  const unified = inputs[0]!.columns.map((_, at) => {
    const values = inputs.map(({ columns }) => columns[at]!.attribute);
    const results = alternatives(values.map(settled), collation, true);
    // Whether TiDB keeps a quotient's hidden digits depends on the other inputs' types. It may be shown, and no more.
    return values.some(hasHiddenDigits)
      ? results.map((each) => withTraits(each, { standsFor: "quotient in a union" }))
      : results;
  });
  const converted = inputs.map((input, index) =>
    withValues(
      input,
      unified.map((values) => values[index]!),
    ),
  );
  const combined = combineRelations(node, converted);
  return withValues(
    combined,
    combined.columns.map(({ attribute }, at) => withTraits(attribute, traitsOf(unified[at]![0]!))),
  );
}

function withValues({ plan, columns }: Relation, values: readonly Expression[]): Relation {
  const items = columns.map(({ name }, at) => computed(name, values[at]!));
  return {
    plan: project(plan, items),
    columns: columns.map((column, at) => ({ ...column, attribute: items[at]!.attribute })),
  };
}
