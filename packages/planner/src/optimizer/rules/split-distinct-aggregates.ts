import {
  type Aggregate,
  type Attribute,
  type Expression,
  INT,
  isCall,
  literal,
  type LogicalPlan,
  newAttribute,
  passedOn,
} from "@tindra/core";
import { uniqueBy } from "../../collections.ts";
import { inTwoSteps } from "../../logical/aggregates.ts";
import { computed, join } from "../../logical/build.ts";
import { keyOf, predicate, when } from "../../logical/expressions.ts";
import type { Rule } from "../rule.ts";

/**
 * Groups first by the keys and the DISTINCT argument, which leaves each value once, and then by the keys alone. Other
 * aggregates are done in part by the first step and merged by the second.
 *
 * With several different arguments, each input row is repeated once for each, and a copy has NULL for all arguments
 * but its own. Aggregates skip NULLs, so each sees only its own copies. The other aggregates see only the first copy.
 */
export const splitDistinctAggregates: Rule = {
  name: "split-distinct-aggregates",
  walk: "up",
  essential: true,
  apply(node) {
    if (node.kind !== "aggregate" || !node.aggregates.some(({ distinct }) => distinct)) return node;
    const counted = uniqueBy(node.aggregates.filter(needsDistinct), inputKey);
    if (counted.length === 0)
      return { ...node, aggregates: node.aggregates.map((each) => ({ ...each, distinct: false })) };

    const { input, copyKeys, isCopy } = repeatRows(node.input, counted.length);
    const valueKeys = new Map(
      counted.map((each, index) => [
        inputKey(each),
        valuesOf(each).map((value) => computed("value", onlyIf(isCopy(index), onlyIf(each.filter, value)))),
      ]),
    );
    const partials: Aggregate[] = [];
    const aggregates = node.aggregates.map((aggregate): Aggregate => {
      const { attribute, name } = aggregate;
      if (needsDistinct(aggregate)) {
        const columns = valueKeys.get(inputKey(aggregate))!.map((key) => key.attribute);
        return { attribute, name, argument: columns.length > 1 ? predicate("tuple", ...columns) : columns[0] };
      }
      const { partial, merge } = inTwoSteps({ ...aggregate, distinct: false });
      partials.push(partial);
      return { ...merge, filter: isCopy(0) };
    });
    const keys = [...node.keys, ...copyKeys.map(passedOn), ...[...valueKeys.values()].flat()];
    const once: LogicalPlan = { kind: "aggregate", input, keys, aggregates: partials };
    return { kind: "aggregate", input: once, keys: node.keys.map(({ attribute }) => passedOn(attribute)), aggregates };
  },
};

/** Repeats make no difference to the other aggregates. */
function needsDistinct({ name, distinct }: Aggregate): boolean {
  return distinct === true && (name === "count" || name === "sum");
}

function inputKey({ argument, filter }: Aggregate): string {
  return keyOf(onlyIf(filter, argument!));
}

function valuesOf({ argument }: Aggregate): readonly Expression[] {
  return isCall(argument!, "tuple") ? argument.args : [argument!];
}

function onlyIf(condition: Expression | undefined, value: Expression): Expression {
  return condition ? when(condition, value) : value;
}

type Repeated = Readonly<{
  input: LogicalPlan;
  copyKeys: readonly Attribute[];
  isCopy: (index: number) => Expression | undefined;
}>;

function repeatRows(input: LogicalPlan, times: number): Repeated {
  if (times === 1) return { input, copyKeys: [], isCopy: () => undefined };
  const copy = newAttribute("copy", INT);
  const copies: LogicalPlan = {
    kind: "values",
    rows: Array.from({ length: times }, (_, index) => [index]),
    output: [copy],
  };
  return {
    input: join("inner", input, copies, []),
    copyKeys: [copy],
    isCopy: (index) => predicate("=", copy, literal(index, INT)),
  };
}
