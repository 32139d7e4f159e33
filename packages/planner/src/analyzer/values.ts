import { type Attribute, type Expression, newAttribute, TindraError, type Value, type Values } from "@tindra/core";
import { coerce } from "@tindra/functions";
import type { Syntax } from "@tindra/sql";
import { isConstant } from "../logical/expressions.ts";
import { type Environment, plainClause } from "./environment.ts";
import { resolve } from "./expression.ts";
import { columnsOfPlan, type Relation } from "./scope.ts";
import { widestType } from "./set-operation.ts";

export type Cells = readonly (readonly Expression[])[];

export function analyzeValues(node: Syntax.Values, environment: Environment): Relation {
  const rows = resolveCells(node, environment);
  const output = rows[0]!.map((_, index) => {
    const name = `col${index + 1}`;
    const types = rows.map((row) => row[index]!.type);
    return newAttribute(
      name,
      widestType(name, types, "INVALID_INLINE_TABLE.INCOMPATIBLE_TYPES_IN_INLINE_TABLE", node.span),
    );
  });
  const typed = rows.map((row) => row.map((cell, index) => coerce(cell, output[index]!.type)));
  return { plan: evaluateCells(typed, output, environment), columns: columnsOfPlan(output) };
}

export function resolveCells({ rows }: Syntax.Values, environment: Environment): Cells {
  const clause = plainClause("VALUES", [], environment);
  const width = rows[0]!.length;
  return rows.map((row, index) => {
    if (row.length !== width) {
      const detail = `Row ${index + 1} of VALUES has ${row.length} values, but the first has ${width}.`;
      const span = { start: row[0]!.span.start, end: row.at(-1)!.span.end };
      throw new TindraError("INVALID_INLINE_TABLE.NUM_COLUMNS_MISMATCH", detail, { span });
    }
    return row.map((node) => {
      const cell = resolve(node, clause);
      if (isConstant(cell)) return cell;
      const detail = "VALUES takes only constants. Use SELECT for anything else.";
      throw new TindraError("INVALID_INLINE_TABLE.CANNOT_EVALUATE_EXPRESSION_IN_INLINE_TABLE", detail, {
        span: node.span,
      });
    });
  });
}

export function evaluateCells(rows: Cells, output: readonly Attribute[], environment: Environment): Values {
  const values = valuesOf(rows.flat(), environment);
  const width = output.length;
  return { kind: "values", rows: rows.map((_, index) => values.slice(index * width, (index + 1) * width)), output };
}

export function valuesOf(constants: readonly Expression[], { context }: Environment): Value[] {
  const pending = constants.filter(({ kind }) => kind !== "literal");
  const results = pending.length > 0 ? context.evaluate(pending) : [];
  let next = 0;
  return constants.map((constant) => (constant.kind === "literal" ? constant.value : results[next++]!));
}
