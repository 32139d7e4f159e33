/** DDL. The embedded store runs its own; a cluster's goes to TiDB, which alone can change a schema safely. */
import {
  type ColumnDefinition,
  type ErrorCode,
  formatWallClock,
  parseTimestamp,
  type SchemaChange,
  settingValue,
  TIME_ZONE,
  type TimeZone,
  TindraError,
} from "@tindra/core";
import { execute, renderSchemaChange } from "@tindra/mysql";
import { tindra } from "@tindra/tikv/proto";
import { isEmbedded, tidbEndpoint } from "../connection/endpoint.ts";
import type { Statement } from "../statement.ts";
import type { StoredTable } from "./schema.ts";

const EMBEDDED_TIMEOUT_MS = 600_000;

export async function changeSchema(statement: Statement, given: SchemaChange): Promise<void> {
  const change = withDefaultsInUtc(given, settingValue(statement.settings, TIME_ZONE));
  if (change.kind === "analyze-table" && change.columns.length === 0) return;
  const dropped = await tablesDroppedBy(change, statement);
  if (change.kind === "drop-database" && !change.cascade && dropped.length > 0) {
    const advice = "Drop its tables first, or add CASCADE to drop them with it.";
    throw new TindraError("SCHEMA_NOT_EMPTY", `The database \`${change.database}\` is not empty. ${advice}`);
  }
  const send = (await isEmbedded(statement.snapshot.cluster)) ? sendToStore : sendToTidb;
  await send(statement, change);
  for (const { info } of dropped) statement.cache.forget(info);
  if (change.kind !== "analyze-table") return;
  const analyzed = await statement.schema.table(change.database, change.table);
  if (analyzed) statement.statistics.forget(analyzed.info);
}

async function tablesDroppedBy(change: SchemaChange, { schema }: Statement): Promise<StoredTable[]> {
  if (change.kind === "drop-database") return (await schema.tables(change.database)) ?? [];
  const table = change.kind === "drop-table" ? await schema.table(change.database, change.table) : undefined;
  return table ? [table] : [];
}

async function sendToStore({ snapshot }: Statement, change: SchemaChange): Promise<void> {
  const { address } = await snapshot.cluster.pd.leader();
  const request = { changeJson: JSON.stringify(change) };
  const reply = await snapshot.cluster.channels.call(address, tindra.Schema.Change, request, {
    timeoutMs: EMBEDDED_TIMEOUT_MS,
  });
  if (reply.errorCode) throw new TindraError(reply.errorCode as ErrorCode, reply.errorDetail);
}

async function sendToTidb({ settings, signal }: Statement, change: SchemaChange): Promise<void> {
  const endpoint = tidbEndpoint(settings, "On a cluster, CREATE, DROP, ALTER and ANALYZE go through TiDB.");
  await execute(endpoint, renderSchemaChange(change), signal);
}

/** The user wrote a TIMESTAMP's default in the session's zone, which neither store knows. */
function withDefaultsInUtc(change: SchemaChange, zone: TimeZone): SchemaChange {
  if (change.kind !== "create-table") return change;
  const convert = (column: ColumnDefinition): ColumnDefinition => {
    const text = column.type.name === "timestamp" && column.default?.kind === "string" && column.default.text;
    const parsed = text && parseTimestamp(text);
    if (!parsed) return column;
    return {
      ...column,
      default: { kind: "string", text: formatWallClock((parsed.zone ?? zone).toInstant(parsed.wallClock)) },
    };
  };
  return { ...change, definition: { ...change.definition, columns: change.definition.columns.map(convert) } };
}
