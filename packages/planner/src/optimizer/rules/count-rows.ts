import { type Aggregate, passedOn } from "@tindra/core";
import { canFail } from "@tindra/functions";
import { groupBy, mapItems } from "../../collections.ts";
import { aggregateKey } from "../../logical/aggregates.ts";
import { project } from "../../logical/build.ts";
import { isNeverNull, neverNullColumns } from "../../logical/nulls.ts";
import type { Rule } from "../rule.ts";

/** To count a value that is never NULL is to count rows. Several averages then share one count. */
export const countRows: Rule = {
  name: "count-rows",
  walk: "up",
  apply(node) {
    if (node.kind !== "aggregate") return node;
    const countsEveryRow = ({ name, argument, distinct }: Aggregate): boolean =>
      name === "count" &&
      !distinct &&
      argument !== undefined &&
      isNeverNull(argument, neverNullColumns(node.input)) &&
      !canFail(argument);
    const aggregates = mapItems(node.aggregates, (each) =>
      countsEveryRow(each) ? { ...each, argument: undefined } : each,
    );
    if (aggregates === node.aggregates) return node;
    const alike = groupBy(aggregates, aggregateKey);
    return project({ ...node, aggregates: [...alike.values()].map((group) => group[0]!) }, [
      ...node.keys.map(({ attribute }) => passedOn(attribute)),
      ...aggregates.map((each) => ({
        attribute: each.attribute,
        expression: alike.get(aggregateKey(each))![0]!.attribute,
      })),
    ]);
  },
};
