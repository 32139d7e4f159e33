/** Statements that change rows. The planner finds the rows, and the table says how they are written. */
import {
  type Field,
  type LogicalPlan,
  newAttribute,
  outputOf,
  type RowChange,
  type Table,
  TindraError,
  unsupported,
  type Write,
} from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { computed, extend, filter, project } from "../logical/build.ts";
import { assignedType, assignTo } from "./assign.ts";
import { type Environment, plainClause } from "./environment.ts";
import { resolve, resolveCondition, unresolvedColumn } from "./expression.ts";
import { checkDistinctNames, scanOf } from "./from.ts";
import type { LoadedTable } from "./load.ts";
import { folded, quoted } from "./names.ts";
import { analyzeQuery, checkHeight } from "./query.ts";
import { positional, type Relation, withAlias } from "./scope.ts";
import { evaluateCells, resolveCells } from "./values.ts";

const ACTIONS = { insert: "INSERT into", delete: "DELETE from", update: "UPDATE of" };

export function analyzeWrite(statement: Syntax.Write, environment: Environment): Write {
  const target = targetOf(statement.table, environment);
  const { writer } = target.table;
  if (!writer) throw readOnly(ACTIONS[statement.kind], statement.table);
  if (statement.kind === "insert") return writer.write(insertion(statement, target, environment));
  const change =
    statement.kind === "delete" ? deletion(statement, target, environment) : update(statement, target, environment);
  checkHeight(change.rows, statement.span);
  return writer.write([change]);
}

function insertion(statement: Syntax.Insert, target: LoadedTable, environment: Environment): RowChange[] {
  const { table } = target;
  const targets = targetFields(statement.columns, table);
  const fields = targets.map((index) => table.fields[index]!);
  const { replace, deduplicate, overwrite } = statement;
  const rows = rowsToInsert(statement, fields, environment);
  const inserted: RowChange = { kind: "insert", table, rows, targets, replace, deduplicate };
  return overwrite ? [inserted, { kind: "delete", table, rows: scanOf(target, environment).plan }] : [inserted];
}

function deletion(statement: Syntax.Delete, target: LoadedTable, environment: Environment): RowChange {
  return { kind: "delete", table: target.table, rows: chosenRows(statement, target, environment).rows };
}

function update(statement: Syntax.Update, target: LoadedTable, environment: Environment): RowChange {
  const { table } = target;
  const { rows, columns } = chosenRows(statement, target, environment);
  const clause = plainClause("SET", columns, environment);
  const names = statement.assignments.map(({ column }) => {
    // Resolving the whole name checks its qualifier.
    resolve({ kind: "column", ...column }, clause);
    return { name: column.parts.at(-1)!, span: column.span };
  });
  const targets = targetFields(names, table);
  const values = statement.assignments.map(({ value }, at) => {
    const field = table.fields[targets[at]!]!;
    return computed(field.name, assignTo(resolve(value, clause), field, environment, value.span));
  });
  return { kind: "update", table, targets, rows: extend(rows, values) };
}

function chosenRows(
  { table, where }: Syntax.Delete | Syntax.Update,
  target: LoadedTable,
  environment: Environment,
): { rows: LogicalPlan; columns: Relation["columns"] } {
  const { plan, columns } = withAlias(scanOf(target, environment), table.alias);
  const conditions = where ? [resolveCondition(where, plainClause("WHERE", columns, environment))] : [];
  return { rows: filter(plan, conditions), columns };
}

function targetOf(name: Syntax.TableName, { sources }: Environment): LoadedTable {
  const source = sources.get(name)!;
  if (source.kind !== "table") throw readOnly("Writing to the view", name);
  return source;
}

function readOnly(action: string, { name, span }: Syntax.TableName): TindraError {
  return unsupported(`${action} ${quoted(...name.parts)}`, "It can only be read.", span);
}

function targetFields(columns: Syntax.Insert["columns"], { fields }: Table): number[] {
  const visible = new Map(
    fields.flatMap(({ name, hidden, readOnly }, index) => (hidden || readOnly ? [] : [[folded(name), index] as const])),
  );
  if (!columns) return [...visible.values()];
  checkDistinctNames(columns);
  return columns.map(({ name, span }) => {
    const index = visible.get(folded(name));
    if (index !== undefined) return index;
    const names = [...visible.values()].map((each) => fields[each]!.name);
    throw unresolvedColumn({ parts: [name], span }, names);
  });
}

function rowsToInsert(statement: Syntax.Insert, fields: readonly Field[], environment: Environment): LogicalPlan {
  const { query } = statement;
  if (query.kind === "values") {
    // Each value goes straight to its column's type: a type common to all rows could lose digits on the way.
    const cells = resolveCells(query, environment);
    checkWidth(statement, cells[0]!.length, fields);
    const assigned = cells.map((row, at) =>
      row.map((cell, index) => assignTo(cell, fields[index]!, environment, query.rows[at]![index]!.span)),
    );
    const output = fields.map((field) => newAttribute(field.name, assignedType(field)));
    return evaluateCells(assigned, output, environment);
  }
  const plan = positional(analyzeQuery(query, environment));
  const output = outputOf(plan);
  checkWidth(statement, output.length, fields);
  const columns = fields.map((field, index) =>
    computed(field.name, assignTo(output[index]!, field, environment, query.span)),
  );
  return project(plan, columns);
}

function checkWidth({ table, query }: Syntax.Insert, width: number, fields: readonly Field[]): void {
  if (width === fields.length) return;
  const fault = width > fields.length ? "TOO_MANY_DATA_COLUMNS" : "NOT_ENOUGH_DATA_COLUMNS";
  const names = fields.map(({ name }) => quoted(name)).join(", ");
  const detail =
    `The rows have ${width} values, but ${quoted(...table.name.parts)} takes ${fields.length}: ${names}. ` +
    "To fill only some columns, list them after the table's name.";
  throw new TindraError(`INSERT_COLUMN_ARITY_MISMATCH.${fault}`, detail, { span: query.span });
}
