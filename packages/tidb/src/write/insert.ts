import { type LogicalPlan, newAttribute, outputOf, type Write } from "@tindra/core";
import { type ColumnInfo, EntryEncoder, writeTypeOf } from "@tindra/tidb-codec";
import type { Target } from "../statement.ts";
import { defaultValue } from "./defaults.ts";
import { TableWrite } from "./table-write.ts";

/** `rows` has one column for each of `given`. */
export function planInsert(target: Target, rows: LogicalPlan, given: readonly ColumnInfo[]): Write {
  const { stored, newCollations } = target;
  // Making an encoder refuses a table that we cannot write.
  new EntryEncoder(stored.info, { newCollations }).release();
  const inputs = outputOf(rows);
  const columns = stored.info.columns.map((column) => {
    const attribute = newAttribute(column.name, writeTypeOf(column, newCollations));
    return { attribute, expression: inputs[given.indexOf(column)] ?? defaultValue(target, column) };
  });
  return new TableWrite(target, { kind: "project", input: rows, columns }, { action: "insert" });
}
