/** The columns that a change's encoder is given, and what it is to do with them. */
import { type Expression, type LogicalPlan, newAttribute, outputOf, type RowChange } from "@tindra/core";
import type { ColumnInfo } from "@tindra/tidb-codec";
import { visibleColumns } from "../schema/columns.ts";
import type { Target } from "../statement.ts";
import { defaultValue, onUpdateValues } from "./defaults.ts";
import type { EncodeSpec, WrittenTable } from "./job.ts";
import { locatingColumns } from "./stored-rows.ts";

export type EncoderInput = Readonly<{ input: LogicalPlan; action: EncodeSpec["action"] }>;

type Given = Readonly<{ column: ColumnInfo; expression: Expression }>;

export function writtenTable({ stored, newCollations, partitions }: Target): WrittenTable {
  return { table: stored.info, newCollations, allowedIds: partitions?.map(({ id }) => id) };
}

export function encoderInput(target: Target, change: RowChange): EncoderInput {
  const { info } = target.stored;
  const [fields, inputs] = [visibleColumns(info), outputOf(change.rows)];
  const taking = (given: readonly Given[], action: EncodeSpec["action"]): EncoderInput => {
    const columns = given.map(({ column, expression }) => ({
      attribute: newAttribute(column.name, expression.type),
      expression,
    }));
    return { input: { kind: "project", input: change.rows, columns }, action };
  };
  if (change.kind === "insert") {
    const given = new Map(change.targets.map((field, index) => [fields[field]!, inputs[index]!]));
    const hasUniqueKey = info.handle !== "row-id" || info.indexes.some(({ unique }) => unique);
    const { replace = false, deduplicate = false } = change;
    return taking(
      info.columns.map((column) => ({ column, expression: given.get(column) ?? defaultValue(target, column) })),
      { kind: "insert", replaces: replace && hasUniqueKey, numbersRows: deduplicate && hasUniqueKey },
    );
  }
  const locating = locatingColumns(writtenTable(target)).map((column) => ({
    column,
    expression: inputs[fields.findIndex(({ id }) => id === column.id)]!,
  }));
  if (change.kind === "delete") return taking(locating, { kind: "delete" });
  const assigned = change.targets.map((field, index) => ({
    column: fields[field]!,
    expression: inputs[fields.length + index]!,
  }));
  const touched = onUpdateValues(
    target,
    assigned.map(({ column }) => column),
  );
  const idsOf = (given: readonly Given[]): number[] => given.map(({ column }) => column.id);
  return taking([...locating, ...assigned, ...touched], {
    kind: "update",
    assigned: idsOf(assigned),
    touched: idsOf(touched),
  });
}
