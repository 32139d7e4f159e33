import { didYouMean, type SchemaChange, type Span, TindraError } from "@tindra/core";
import { locateDatabase, locateTable } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import type { Scope } from "../session/scope.ts";
import { findName, storedDatabaseName } from "./names.ts";
import type { Outcome } from "./outcome.ts";

type Ddl = Syntax.CreateDatabase | Syntax.DropDatabase | Syntax.CreateTable | Syntax.DropTable;

export async function changeSchema(command: Ddl, scope: Scope): Promise<Outcome> {
  const { catalog, change } = toChange(command, scope);
  await checkNames(catalog, change, command.name.span, scope);
  await (await scope.snapshot(catalog)).changeSchema(change);
  return {};
}

/** The catalog checks again, but knows neither the place of a name in the text nor the names that are near it. */
async function checkNames(catalog: string, change: SchemaChange, span: Span, scope: Scope): Promise<void> {
  if (change.kind === "create-database" || ("ifExists" in change && change.ifExists)) return;
  const database = await storedDatabaseName({ catalog, database: change.database }, scope, span);
  if (change.kind !== "drop-table") return;
  const tables = (await (await scope.snapshot(catalog)).tableNames(database)) ?? [];
  if (findName(tables, change.table) !== undefined) return;
  const detail = `There is no table \`${change.table}\` in ${catalog}.${database}.${didYouMean(change.table, tables)}`;
  throw new TindraError("TABLE_OR_VIEW_NOT_FOUND", detail, { span });
}

function toChange(command: Ddl, scope: Scope): Readonly<{ catalog: string; change: SchemaChange }> {
  if (command.kind === "create-database" || command.kind === "drop-database") {
    const { catalog, database } = locateDatabase(command.name, scope);
    return { catalog, change: { ...command, database } };
  }
  const { catalog, database, table } = locateTable(command.name, scope);
  return { catalog, change: { ...command, database, table } };
}
