import {
  type Aggregate,
  type Attribute,
  type Expression,
  INT,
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
    const values = uniqueBy(node.aggregates.filter(needsDistinct).map(countedValue), keyOf);
    if (values.length === 0)
      return { ...node, aggregates: node.aggregates.map((each) => ({ ...each, distinct: false })) };

    const { input, copyKeys, isCopy } = repeatRows(node.input, values.length);
    const valueKeys = new Map(
      values.map((value, index) => [keyOf(value), computed("value", onlyIf(isCopy(index), value))]),
    );
    const partials: Aggregate[] = [];
    const aggregates = node.aggregates.map((aggregate): Aggregate => {
      const { attribute, name } = aggregate;
      if (needsDistinct(aggregate))
        return { attribute, name, argument: valueKeys.get(keyOf(countedValue(aggregate)))!.attribute };
      const { partial, merge } = inTwoSteps({ ...aggregate, distinct: false });
      partials.push(partial);
      return { ...merge, filter: isCopy(0) };
    });
    const keys = [...node.keys, ...copyKeys.map(passedOn), ...valueKeys.values()];
    const once: LogicalPlan = { kind: "aggregate", input, keys, aggregates: partials };
    return { kind: "aggregate", input: once, keys: node.keys.map(({ attribute }) => passedOn(attribute)), aggregates };
  },
};

/** Repeats make no difference to `min`, `max` and `first`. */
function needsDistinct({ name, distinct }: Aggregate): boolean {
  return distinct === true && (name === "count" || name === "sum");
}

function countedValue({ argument, filter }: Aggregate): Expression {
  return onlyIf(filter, argument!);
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
