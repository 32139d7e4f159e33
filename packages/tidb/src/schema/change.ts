/** DDL. The embedded store runs its own; a cluster's goes to TiDB, which alone can change a schema safely. */
import { type ErrorCode, type SchemaChange, settingValue, TIME_ZONE, TindraError } from "@tindra/core";
import { execute, renderSchemaChange } from "@tindra/mysql";
import { tindra } from "@tindra/tikv/proto";
import { isEmbedded, tidbEndpoint } from "../connection/endpoint.ts";
import type { Statement } from "../statement.ts";
import { clockOffsetMinutes, withTimesAt } from "./change-times.ts";
import type { StoredTable } from "./schema.ts";

/** Adding an index reads the whole table. */
const EMBEDDED_TIMEOUT_MS = 86_400_000;

export async function changeSchema(statement: Statement, change: SchemaChange): Promise<void> {
  if (change.kind === "analyze-table" && change.columns.length === 0) return;
  const dropped = await tablesDroppedBy(change, statement);
  if (change.kind === "drop-database" && !change.cascade && dropped.length > 0) {
    const advice = "Drop its tables first, or add CASCADE to drop them with it.";
    throw new TindraError("SCHEMA_NOT_EMPTY", `The database \`${change.database}\` is not empty. ${advice}`);
  }
  const send = (await isEmbedded(statement.snapshot.cluster)) ? sendToStore : sendToTidb;
  await send(statement, change);
  for (const { info } of dropped) statement.cache.forget(info);
  if (change.kind !== "analyze-table" && change.kind !== "alter-table" && change.kind !== "truncate-table") return;
  const changed = await statement.schema.table(change.database, change.table);
  if (changed) statement.statistics.forget(changed.info);
}

async function tablesDroppedBy(change: SchemaChange, { schema }: Statement): Promise<StoredTable[]> {
  if (change.kind === "drop-database") return (await schema.tables(change.database)) ?? [];
  const losesRows = change.kind === "drop-table" || change.kind === "truncate-table";
  const table = losesRows ? await schema.table(change.database, change.table) : undefined;
  return table ? [table] : [];
}

async function sendToStore({ snapshot, settings }: Statement, change: SchemaChange): Promise<void> {
  const { address } = await snapshot.cluster.pd.leader();
  const zone = settingValue(settings, TIME_ZONE);
  const utcOffsetMinutes = clockOffsetMinutes(change, zone);
  const request = { changeJson: JSON.stringify({ ...withTimesAt(change, zone, 0), utcOffsetMinutes }) };
  const reply = await snapshot.cluster.channels.call(address, tindra.Schema.Change, request, {
    timeoutMs: EMBEDDED_TIMEOUT_MS,
  });
  if (reply.errorCode) throw new TindraError(reply.errorCode as ErrorCode, reply.errorDetail);
}

async function sendToTidb({ settings, signal }: Statement, change: SchemaChange): Promise<void> {
  const endpoint = tidbEndpoint(settings, "On a cluster, CREATE, DROP, ALTER, TRUNCATE and ANALYZE go through TiDB.");
  const zone = settingValue(settings, TIME_ZONE);
  const utcOffsetMinutes = clockOffsetMinutes(change, zone);
  await execute(
    { ...endpoint, utcOffsetMinutes },
    renderSchemaChange(withTimesAt(change, zone, utcOffsetMinutes)),
    signal,
  );
}
