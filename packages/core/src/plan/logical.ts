import type { Table } from "../connector/table.ts";
import type { Source, Transformer } from "../connector/work.ts";
import type { Value } from "../values/value.ts";
import type { Attribute, Expression } from "./expression.ts";

/** An output column. One that only passes an input column on has that column as both fields. */
export type Named = Readonly<{ attribute: Attribute; expression: Expression }>;

export type SortOrder = Readonly<{ expression: Expression; descending: boolean; nullsFirst: boolean }>;

/**
 * What every SQL aggregate is made of. All skip NULLs.
 *
 *   count          BIGINT; without an argument it counts rows
 *   total_count    BIGINT: the sum of partial counts, 0 for no rows
 *   sum            DOUBLE of doubles; DECIMAL(38, s) of integers (s = 0) and decimals, so that order cannot matter
 *   min, max       the argument's type
 *   first, last    the argument's type: its first or last value, in the order that the rows happen to come
 */
export type AggregateName = "count" | "total_count" | "sum" | "min" | "max" | "first" | "last";

export type Aggregate = Readonly<{
  attribute: Attribute;
  name: AggregateName;
  argument?: Expression;
  /** Only rows for which this is true count. */
  filter?: Expression;
  /** The planner rewrites these away: connectors and the executor never see one. */
  distinct?: boolean;
}>;

/**
 * `semi` and `anti` give the left rows with and without a match. `mark` gives each left row once, with a column that
 * says whether it has one (never NULL). `single` is a left join that fails when a row has two matches.
 */
export type JoinType = "inner" | "left" | "right" | "full" | "semi" | "anti" | "mark" | "single";

/** `output[i]` is `table.fields[fields[i]]`. It lasts until the table has answered an offer. */
export type Scan = Readonly<{ kind: "scan"; table: Table; fields: readonly number[]; output: readonly Attribute[] }>;
export type Read = Readonly<{ kind: "read"; source: Source; output: readonly Attribute[] }>;
export type Values = Readonly<{ kind: "values"; rows: readonly (readonly Value[])[]; output: readonly Attribute[] }>;
export type Range = Readonly<{ kind: "range"; start: bigint; end: bigint; step: bigint; output: readonly Attribute[] }>;
export type Filter = Readonly<{ kind: "filter"; input: LogicalPlan; condition: Expression }>;
export type Project = Readonly<{ kind: "project"; input: LogicalPlan; columns: readonly Named[] }>;
export type Sort = Readonly<{ kind: "sort"; input: LogicalPlan; orders: readonly SortOrder[] }>;
/** `take` is Infinity for an OFFSET alone. */
export type Limit = Readonly<{ kind: "limit"; input: LogicalPlan; skip: number; take: number }>;
/** UNION ALL. The columns of each input match `output` by position and type. */
export type Union = Readonly<{ kind: "union"; inputs: readonly LogicalPlan[]; output: readonly Attribute[] }>;

/** Gives the keys, then the aggregates. Without keys it gives one row, even for no input. */
export type Aggregation = Readonly<{
  kind: "aggregate";
  input: LogicalPlan;
  keys: readonly Named[];
  aggregates: readonly Aggregate[];
}>;

export type Join = Readonly<{
  kind: "join";
  type: JoinType;
  left: LogicalPlan;
  right: LogicalPlan;
  condition: Expression;
  mark?: Attribute;
}>;

/**
 * A connector's own code, run on the workers over every column of the input, in order. It may have effects, so the
 * planner never drops it, repeats it or moves work across it.
 */
export type Transform = Readonly<{
  kind: "transform";
  input: LogicalPlan;
  transformer: Transformer;
  /** It runs in one task, which gets the rows in the input's order, if that has one. */
  inOrder?: boolean;
  output: readonly Attribute[];
}>;

/**
 * The rows of `plan`, matched to `output` by position. All nodes that hold the same `plan` object read one run of it.
 * It is a leaf: no work moves across it.
 */
export type Shared = Readonly<{ kind: "shared"; plan: LogicalPlan; output: readonly Attribute[] }>;

export type LogicalPlan =
  Scan | Read | Shared | Values | Range | Filter | Project | Aggregation | Join | Sort | Limit | Union | Transform;

export function passedOn(attribute: Attribute): Named {
  return { attribute, expression: attribute };
}

export function outputOf(plan: LogicalPlan): readonly Attribute[] {
  switch (plan.kind) {
    case "filter":
    case "sort":
    case "limit":
      return outputOf(plan.input);
    case "project":
      return plan.columns.map(({ attribute }) => attribute);
    case "aggregate":
      return [...plan.keys, ...plan.aggregates].map(({ attribute }) => attribute);
    case "join":
      if (plan.type === "semi" || plan.type === "anti") return outputOf(plan.left);
      return [...outputOf(plan.left), ...(plan.mark ? [plan.mark] : outputOf(plan.right))];
    default:
      return plan.output;
  }
}
