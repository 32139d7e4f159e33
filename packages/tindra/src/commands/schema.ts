import { didYouMean, type SchemaChange, type Span, TindraError } from "@tindra/core";
import { locateDatabase, locateTable } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import type { Scope } from "../session/scope.ts";
import { findName, storedDatabaseName } from "./names.ts";
import type { Outcome } from "./outcome.ts";

type Ddl = Extract<Syntax.Command, { kind: SchemaChange["kind"] }>;

export async function changeSchema(command: Ddl, scope: Scope): Promise<Outcome> {
  const { catalog, change } = toChange(command, scope);
  await checkNames(catalog, change, command.name.span, scope);
  if (command.kind === "analyze-table" || command.kind === "set-tiflash-replica") await checkTable(command, scope);
  await (await scope.snapshot(catalog)).changeSchema(change);
  return {};
}

/** The catalog checks again, but knows neither the place of a name in the text nor the names that are near it. */
async function checkNames(catalog: string, change: SchemaChange, span: Span, scope: Scope): Promise<void> {
  if (change.kind === "create-database" || ("ifExists" in change && change.ifExists)) return;
  const database = await storedDatabaseName({ catalog, database: change.database }, scope, span);
  if (change.kind === "drop-database" || change.kind === "create-table") return;
  const tables = (await (await scope.snapshot(catalog)).tableNames(database)) ?? [];
  if (findName(tables, change.table) !== undefined) return;
  const detail = `There is no table \`${change.table}\` in ${catalog}.${database}.${didYouMean(change.table, tables)}`;
  throw new TindraError("TABLE_OR_VIEW_NOT_FOUND", detail, { span });
}

async function checkTable(command: Syntax.AnalyzeTable | Syntax.SetTiFlashReplica, scope: Scope): Promise<void> {
  const { catalog, database, table } = locateTable(command.name, scope);
  const found = await (await scope.snapshot(catalog)).table(database, table);
  if (found && !("fields" in found)) {
    const detail = `\`${table}\` is a view, and has no rows of its own. Name the tables that it reads.`;
    throw new TindraError("WRONG_COMMAND_FOR_OBJECT_TYPE", detail, command.name);
  }
  const columns = "columns" in command && command.columns !== "all" ? command.columns : [];
  const known = found?.fields.map((field) => field.name) ?? [];
  const unknown = columns.find((column) => findName(known, column.name) === undefined);
  if (!unknown) return;
  const detail = `The table \`${table}\` has no column \`${unknown.name}\`.${didYouMean(unknown.name, known)}`;
  throw new TindraError("COLUMN_NOT_FOUND", detail, unknown);
}

function toChange(command: Ddl, scope: Scope): Readonly<{ catalog: string; change: SchemaChange }> {
  if (command.kind === "create-database" || command.kind === "drop-database") {
    const { catalog, database } = locateDatabase(command.name, scope);
    return { catalog, change: { ...command, database } };
  }
  const { catalog, database, table } = locateTable(command.name, scope);
  if (command.kind !== "analyze-table") return { catalog, change: { ...command, database, table } };
  const columns = command.columns === "all" ? "all" : command.columns.map(({ name }) => name);
  return { catalog, change: { ...command, database, table, columns } };
}
