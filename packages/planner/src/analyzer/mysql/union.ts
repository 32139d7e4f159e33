import type { Collation, Expression } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { computed, project } from "../../logical/build.ts";
import type { Relation } from "../scope.ts";
import { combineRelations } from "../set-operation.ts";
import { settled } from "./convert.ts";
import { checkKey } from "./keys.ts";
import { hasHiddenDigits, traitsOf, withTraits } from "./traits.ts";
import { alternatives } from "./unify.ts";

/** Gives each column MySQL's common type first, which leaves Spark's rules nothing to decide. */
export function combineAsMysql(node: Syntax.SetOperation, inputs: readonly Relation[], collation: Collation): Relation {
  if (inputs.some(({ columns }) => columns.length !== inputs[0]!.columns.length)) return combineRelations(node, inputs);
  const unified = inputs[0]!.columns.map((_, at) => {
    const values = inputs.map(({ columns }) => columns[at]!.attribute);
    if (!node.all) values.forEach(checkKey);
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
