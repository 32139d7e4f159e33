import type { SchemaChange } from "@tindra/core";
import { locateDatabase, locateTable } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import type { Scope } from "../session/scope.ts";
import type { Outcome } from "./outcome.ts";
import { storedDatabaseName } from "./use.ts";

type Ddl = Syntax.CreateDatabase | Syntax.DropDatabase | Syntax.CreateTable | Syntax.DropTable;

export async function changeSchema(command: Ddl, scope: Scope): Promise<Outcome> {
  const { catalog, change } = toChange(command, scope);
  if (change.kind === "create-table")
    await storedDatabaseName({ catalog, database: change.database }, scope, command.name.span);
  await (await scope.snapshot(catalog)).changeSchema(change);
  return {};
}

function toChange(command: Ddl, scope: Scope): Readonly<{ catalog: string; change: SchemaChange }> {
  if (command.kind === "create-database" || command.kind === "drop-database") {
    const { catalog, database } = locateDatabase(command.name, scope);
    return { catalog, change: { ...command, database } };
  }
  const { catalog, database, table } = locateTable(command.name, scope);
  return { catalog, change: { ...command, database, table } };
}
