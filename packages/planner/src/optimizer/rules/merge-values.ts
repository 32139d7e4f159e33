import { type Project, type Value, type Values } from "@tindra/core";
import type { Rule } from "../rule.ts";

/** Rows that are known now need no operators: a long UNION ALL of `SELECT 1, 'a'` becomes one list of values. */
export const mergeValues: Rule = {
  name: "merge-values",
  walk: "up",
  apply(node) {
    if (node.kind === "project" && node.input.kind === "values") return projected(node, node.input) ?? node;
    if (node.kind !== "union" || !node.inputs.every((input) => input.kind === "values")) return node;
    return { kind: "values", rows: node.inputs.flatMap(({ rows }) => rows), output: node.output };
  },
};

function projected({ columns }: Project, { rows, output }: Values): Values | undefined {
  const positions = new Map(output.map(({ id }, index) => [id, index]));
  const readers: ((row: readonly Value[]) => Value)[] = [];
  for (const { expression } of columns) {
    if (expression.kind === "literal") readers.push(() => expression.value);
    else if (expression.kind === "column") readers.push((row) => row[positions.get(expression.id)!]!);
    else return undefined;
  }
  return {
    kind: "values",
    rows: rows.map((row) => readers.map((read) => read(row))),
    output: columns.map(({ attribute }) => attribute),
  };
}
