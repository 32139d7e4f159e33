/** The steps that logical and physical plans have in common. */
import type { Aggregation, Description } from "@tindra/core";
import type { Operator } from "../physical/plan.ts";
import type { Outline } from "./outline.ts";
import { listOf, printable, type Printer } from "./printer.ts";

export type Heading = Omit<Outline, "children">;

type CommonKind = "read" | "values" | "range" | "filter" | "project" | "sort" | "limit" | "union" | "transform";
type WithoutInputs<T> = T extends unknown ? Omit<T, "input" | "inputs"> : never;

export function describeStep(step: WithoutInputs<Extract<Operator, { kind: CommonKind }>>, printer: Printer): Heading {
  const columns = "output" in step ? `[${listOf(step.output, printer.column)}]` : "";
  switch (step.kind) {
    case "read":
      return describeWork(step.source.description, columns, printer);
    case "transform":
      return describeWork(step.transformer.description, columns, printer);
    case "values":
      return { title: `Values ${columns}, ${step.rows.length} ${step.rows.length === 1 ? "row" : "rows"}` };
    case "range":
      return { title: `Range ${columns} from ${step.start} to ${step.end} step ${step.step}` };
    case "filter":
      return { title: `Filter ${printer.expression(step.condition)}` };
    case "project":
      return { title: `Project [${listOf(step.columns, printer.named)}]` };
    case "sort":
      return {
        title: `${step.count === undefined ? "Sort" : `Top ${step.count} by`} [${listOf(step.orders, printer.order)}]`,
      };
    case "limit":
      return {
        title: `Limit ${step.take === Infinity ? "ALL" : step.take}${step.skip > 0 ? ` offset ${step.skip}` : ""}`,
      };
    case "union":
      return { title: `Union ${columns}` };
  }
}

export function describeAggregate(
  { keys, aggregates }: Pick<Aggregation, "keys" | "aggregates">,
  printer: Printer,
): string {
  const grouping = keys.length > 0 ? [`by [${listOf(keys, printer.named)}]`] : [];
  return [...grouping, ...(aggregates.length > 0 ? [`[${listOf(aggregates, printer.aggregate)}]`] : [])].join(" ");
}

function describeWork({ title, details }: Description, columns: string, printer: Printer): Heading {
  return {
    title: `${printable(title)} ${columns}`,
    details: details
      .filter(({ items }) => items.length > 0)
      .map(
        ({ label, items }) =>
          `${label}: ${listOf(items, (item) => (typeof item === "string" ? printable(item) : printer.expression(item)))}`,
      ),
  };
}
