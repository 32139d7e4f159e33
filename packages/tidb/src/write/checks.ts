/** What must hold of a table for a write to it to be safe. */
import { type RowChange, TindraError, unsupported } from "@tindra/core";
import { databaseKey, EntryEncoder, SYSTEM_DATABASE, tableKey } from "@tindra/tidb-codec";
import { compareKeys, type Snapshot } from "@tindra/tikv";
import type { Target } from "../statement.ts";
import { writableScheme } from "./placer.ts";

export function assertWritable({ stored: { info, database }, newCollations }: Target, { kind }: RowChange): void {
  if (database.info.name.toLowerCase() === SYSTEM_DATABASE) {
    throw unsupported(
      `Writing to the system table \`${SYSTEM_DATABASE}\`.\`${info.name}\``,
      "Only its owner, TiDB or the embedded store, may change it.",
    );
  }
  // Making an encoder refuses a table that we cannot write.
  new EntryEncoder(info, { newCollations, keysOnly: kind === "delete" }).release();
  writableScheme(info);
}

/** A foreign key is recorded only on its child, which may be in any database. */
export async function assertOrphansNoRows(
  { statement, stored }: Target,
  change: RowChange,
  snapshot: Snapshot,
): Promise<void> {
  if (change.kind === "insert" && !change.replace) return;
  const schema = snapshot === statement.snapshot ? statement.schema : await statement.schemas.at(snapshot);
  const [database, table] = [stored.database.info.name.toLowerCase(), stored.info.name.toLowerCase()];
  const child = (await schema.tablesWithForeignKeys()).find(({ info }) =>
    info.references.some((parent) => parent.table === table && parent.database === database),
  );
  if (!child) return;
  throw unsupported(
    `Deleting or changing rows of \`${stored.info.name}\`, to which \`${child.info.name}\` has a foreign key,`,
    "Change the rows through TiDB.",
  );
}

/** TiDB's DDL waits only for TiDB's own writers. A change that commits after us will meet our rows or our locks. */
export async function assertSameSchema(
  { stored: { info, json, database } }: Target,
  snapshot: Snapshot,
): Promise<void> {
  const now = await snapshot.batchGet([databaseKey(database.info.id), tableKey(database.info.id, info.id)]);
  if ([database.json, json].every((before, index) => now[index] && compareKeys(now[index], before) === 0)) return;
  const detail = `The table \`${info.name}\` was altered or dropped while the statement ran.`;
  throw new TindraError("SCHEMA_CHANGED", `${detail} Nothing was written; run it again.`);
}
