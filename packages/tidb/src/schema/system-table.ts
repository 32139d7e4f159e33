import { BIGINT, BOOLEAN, call, literal, newAttribute, rowsOf, type Value } from "@tindra/core";
import { dataTypeOf, type TableInfo } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";
import { encodePlan, resultColumns } from "../pushdown/dag.ts";
import { decidePushdown } from "../pushdown/decide.ts";
import { readPushed } from "../read/pages.ts";

export type SystemQuery = Readonly<{
  select: readonly string[];
  /** Integer columns, and the value that each must have. */
  where?: Readonly<Record<string, number>>;
  newCollations: boolean;
}>;

/** A few rows of one of the `mysql` tables, whose layouts differ between releases. Undefined if a column is missing. */
export async function readSystemTable(
  snapshot: Snapshot,
  table: TableInfo,
  { select, where = {}, newCollations }: SystemQuery,
): Promise<Value[][] | undefined> {
  const names = [...select, ...Object.keys(where)];
  const columns = names.flatMap((name) => table.columns.find((column) => column.name.toLowerCase() === name) ?? []);
  if (columns.length < names.length) return undefined;
  const scanned = columns.map((column) => ({
    column,
    attribute: newAttribute(column.name, dataTypeOf(column, newCollations)),
  }));
  const attributes = scanned.map(({ attribute }) => attribute);
  const selected = attributes.slice(0, select.length);
  const filters = Object.values(where).map((value, index) =>
    call("=", [attributes[select.length + index]!, literal(BigInt(value), BIGINT)], BOOLEAN),
  );
  const needed = new Set(selected.map(({ id }) => id));
  const pushdown = decidePushdown({ table, newCollations, scanned }, { filters, needed });
  if (pushdown.verdicts.some(({ kind }) => kind !== "exact")) return undefined;

  const read = { plan: encodePlan(pushdown, table.id), ranges: pushdown.keys.ranges(table.id), paged: true };
  const rows: Value[][] = [];
  for await (const { batch } of readPushed(snapshot, read, resultColumns(pushdown))) {
    for (const row of rowsOf(
      batch,
      selected.map(({ type }) => type),
    ))
      rows.push(row);
  }
  return rows;
}
