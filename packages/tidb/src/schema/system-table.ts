import { type Attribute, BIGINT, BOOLEAN, call, type Expression, literal, newAttribute, rowsOf } from "@tindra/core";
import type { Value } from "@tindra/core";
import { dataTypeOf, type TableInfo } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";
import { usableIndexes } from "../access/keys.ts";
import { indexRoute, resultOf, tableRoute } from "../access/route.ts";
import { resultColumns } from "../pushdown/expr.ts";
import type { Scope } from "../pushdown/scope.ts";
import { readSplit } from "../read/reader.ts";
import { tikvSplit } from "../read/requests.ts";

type Wanted = number | string | readonly number[] | Readonly<{ contains: string }>;

export type SystemQuery = Readonly<{
  select: readonly string[];
  /** Columns, and the value or values that each must have. */
  where?: Readonly<Record<string, Wanted>>;
  newCollations: boolean;
}>;

/** A few rows of one of the `mysql` tables, whose layouts differ between releases. Undefined if a column is missing. */
export async function readSystemTable(
  snapshot: Snapshot,
  table: TableInfo,
  { select, where = {}, newCollations }: SystemQuery,
): Promise<Value[][] | undefined> {
  const names = [...new Set([...select, ...Object.keys(where)])];
  const columns = names.flatMap((name) => table.columns.find((column) => column.name.toLowerCase() === name) ?? []);
  if (columns.length < names.length) return undefined;
  const scanned = columns.map((column) => ({
    column,
    attribute: newAttribute(column.name, dataTypeOf(column, newCollations)),
  }));
  const attributeOf = (name: string): Attribute => scanned[names.indexOf(name)]!.attribute;
  const scope: Scope = { table, scanned, engine: "tikv", newCollations, settings: {} };
  const filters = Object.entries(where).map(([name, wanted]) => filterOf(attributeOf(name), wanted));
  const work = { filters, needed: new Set(select.map((name) => attributeOf(name).id)) };

  const byRecords = tableRoute(scope, work);
  const routes = [byRecords, ...usableIndexes(table).flatMap((index) => indexRoute(scope, work, index) ?? [])];
  const exact = routes.filter((each) => resultOf(each).verdicts.every(({ kind }) => kind === "exact"));
  const route = exact.find(({ seek }) => seek) ?? exact[0];
  if (!route) return undefined;

  const types = resultOf(route).returned.map(({ attribute }) => attribute.type);
  const reader = { snapshot, columns: resultColumns(resultOf(route)), report: () => {} };
  const rows: Value[][] = [];
  for await (const { batch } of readSplit(reader, tikvSplit(route, table.id))) {
    for (const row of rowsOf(batch, types)) rows.push(row.slice(0, select.length));
  }
  return rows;
}

function filterOf(attribute: Attribute, wanted: Wanted): Expression {
  if (typeof wanted === "object" && "contains" in wanted) {
    return call("contains", [attribute, literal(wanted.contains, attribute.type)], BOOLEAN);
  }
  const literals = [wanted]
    .flat()
    .map((value) => (typeof value === "string" ? literal(value, attribute.type) : literal(BigInt(value), BIGINT)));
  return call("in", [attribute, ...literals], BOOLEAN);
}
