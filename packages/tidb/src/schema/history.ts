/** TiDB's history of DDL has names beside ids, and unlike the schema's keys it is a table, which the store can search. */
import type { TableInfo } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";
import { readSystemTable } from "./system-table.ts";

/** A history may be far longer than the list of tables that it would save us from reading. */
const TIMEOUT_MS = 1000;
const MAX_GUESSES = 4;

/** The latest ids that DDL has known a table by or, without `table`, a database. A failure is only a guess less. */
export async function idsInHistory(
  snapshot: Snapshot,
  history: TableInfo,
  database: string,
  table?: string,
): Promise<number[]> {
  const signal = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(snapshot.signal ? [snapshot.signal] : [])]);
  const rows = await readSystemTable(snapshot.withSignal(signal), history, {
    select: [table === undefined ? "schema_ids" : "table_ids"],
    where: { db_name: database, table_name: table ?? "" },
    newCollations: false,
  }).catch(() => undefined);
  const ids = (rows ?? []).flatMap(([list]) => String(list).split(",").map(Number));
  return [...new Set(ids.filter((id) => Number.isSafeInteger(id) && id > 0))]
    .sort((a, b) => b - a)
    .slice(0, MAX_GUESSES);
}
