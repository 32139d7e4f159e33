/**
 * Estimates choose plans and never decide an answer. They assume that values are spread evenly, that conditions are
 * independent, and that of two joined columns the one with fewer values has only values of the other.
 */
import type { Expression, FieldStatistics } from "@tindra/core";
import { minBy, productOf } from "../collections.ts";
import { columnsRead } from "../logical/columns.ts";

/** The table or aggregate that columns come from. Together they have no more values than it has rows. */
export type Source = Readonly<{ rows: number }>;

export type ColumnEstimate = Readonly<{
  source: Source;
  /**
   * How many values the column draws from. A filter on another column leaves fewer rows but the same domain, and so
   * thins out the matches of a join.
   */
  domain: number;
  /** There were no statistics, so the domain is on the high side. */
  isGuess: boolean;
  nullFraction: number;
  measure?: FieldStatistics["measure"];
  /** Conditions on it that the rows have passed, and among which the next is measured. */
  passed?: readonly Expression[];
}>;

export type Columns = ReadonlyMap<number, ColumnEstimate>;

export type Estimate = Readonly<{ rows: number; columns: Columns }>;

export function unknownColumn(source: Source): ColumnEstimate {
  return { source, domain: Math.max(1, source.rows), isGuess: true, nullFraction: 0 };
}

/** A computed value is taken to have as many values as its inputs have together. */
export function estimateValue(expression: Expression, { rows, columns }: Estimate): ColumnEstimate {
  if (expression.kind === "column") return columns.get(expression.id) ?? unknownColumn({ rows });
  const inputs = columnsRead(expression).map((column) => estimateValue(column, { rows, columns }));
  const source = minBy(inputs, (input) => -input.source.rows)?.source ?? { rows };
  const domain = Math.max(
    1,
    Math.min(
      source.rows,
      productOf(inputs, (input) => input.domain),
    ),
  );
  return { source, domain, isGuess: inputs.length > 0, nullFraction: 0 };
}
