import { type Aggregation, type Attribute, conjunctsOf, type LogicalPlan, outputOf, type Scan } from "@tindra/core";
import { cached, groupBy, productOf, sumOf } from "../collections.ts";
import { estimateJoin } from "./join.ts";
import { type ColumnEstimate, type Estimate, estimateValue, type Source, unknownColumn } from "./model.ts";
import { filtered } from "./selectivity.ts";

/** Taking a small table for a large one costs little, and the opposite much. */
const UNKNOWN_TABLE_ROWS = 1_000_000;

/** Each column of a composite key repeats, or the key would not need the others. */
const ROWS_PER_KEY_PART = 5;

export const estimate: (plan: LogicalPlan) => Estimate = cached((plan): Estimate => {
  switch (plan.kind) {
    case "scan":
      return estimateScan(plan);
    case "read":
      return unknownRows(UNKNOWN_TABLE_ROWS, plan.output);
    case "values":
      return unknownRows(plan.rows.length, plan.output);
    case "range": {
      const rows = Math.max(0, Math.ceil(Number(plan.end - plan.start) / Number(plan.step)));
      return {
        rows,
        columns: new Map(plan.output.map(({ id }) => [id, { ...unknownColumn({ rows }), isGuess: false }])),
      };
    }
    case "shared": {
      const shared = estimate(plan.plan);
      return {
        ...shared,
        columns: new Map(
          outputOf(plan.plan).map((each, index) => [plan.output[index]!.id, estimateValue(each, shared)]),
        ),
      };
    }
    case "filter":
      return filtered(estimate(plan.input), conjunctsOf(plan.condition));
    case "project": {
      const input = estimate(plan.input);
      return {
        ...input,
        columns: new Map(
          plan.columns.map(({ attribute, expression }) => [attribute.id, estimateValue(expression, input)]),
        ),
      };
    }
    case "aggregate":
      return estimateAggregate(plan);
    case "join":
      return estimateJoin(plan, estimate(plan.left), estimate(plan.right));
    case "sort":
      return estimate(plan.input);
    case "limit":
      return { ...estimate(plan.input), rows: Math.min(plan.take, estimate(plan.input).rows) };
    case "union":
      return unknownRows(
        sumOf(plan.inputs, (input) => estimate(input).rows),
        plan.output,
      );
    case "transform":
      return unknownRows(estimate(plan.input).rows, plan.output);
  }
});

function unknownRows(rows: number, output: readonly Attribute[]): Estimate {
  const column = unknownColumn({ rows });
  return { rows, columns: new Map(output.map(({ id }) => [id, column])) };
}

function estimateScan(scan: Scan): Estimate {
  // A count of 0 usually dates from before the table was filled.
  const source = { rows: scan.table.statistics.rows || UNKNOWN_TABLE_ROWS };
  return {
    ...source,
    columns: new Map(scan.output.map(({ id }, index) => [id, estimateField(scan, scan.fields[index]!, source)])),
  };
}

function estimateField({ table }: Scan, field: number, source: Source): ColumnEstimate {
  const { type } = table.fields[field]!;
  const { distinct, nulls = 0, measure } = table.statistics.field?.(field) ?? {};
  const isUnique = table.uniqueKeys.some((key) => key.length === 1 && key[0] === field);
  const known = isUnique ? source.rows : (distinct ?? (type.kind === "boolean" ? 2 : undefined));
  const guess = source.rows / (table.uniqueKeys.some((key) => key.includes(field)) ? ROWS_PER_KEY_PART : 1);
  return {
    source,
    domain: Math.max(1, Math.min(known ?? guess, source.rows)),
    isGuess: known === undefined,
    nullFraction: Math.min(1, nulls / source.rows),
    measure,
  };
}

function estimateAggregate({ input, keys, aggregates }: Aggregation): Estimate {
  const below = estimate(input);
  const values = keys.map(({ expression }) => estimateValue(expression, below));
  const combinations = productOf([...groupBy(values, ({ source }) => source)], ([{ rows }, columns]) =>
    Math.min(
      rows,
      productOf(columns, ({ domain }) => domain),
    ),
  );
  const source = { rows: Math.max(1, Math.min(below.rows, combinations)) };
  const columns = new Map(aggregates.map(({ attribute }) => [attribute.id, unknownColumn(source)]));
  keys.forEach(({ attribute }, index) => columns.set(attribute.id, values[index]!));
  return { rows: source.rows, columns };
}
