import { didYouMean, type SchemaChange, type Span, TindraError } from "@tindra/core";
import { locateDatabase, locateTable } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import type { Scope } from "../session/scope.ts";
import { findName, storedDatabaseName } from "./names.ts";
import type { Outcome } from "./outcome.ts";
import { viewNamed } from "./views.ts";

type Ddl = Extract<Syntax.Command, { kind: SchemaChange["kind"] }>;
type TableCommand = Syntax.AlterTable | Syntax.TruncateTable | Syntax.SetTiFlashReplica | Syntax.AnalyzeTable;

export async function changeSchema(command: Ddl, scope: Scope): Promise<Outcome> {
  const { catalog, change } = toChange(command, scope);
  await checkNames(catalog, change, command.name.span, scope);
  await (await scope.snapshot(catalog)).changeSchema(change);
  return {};
}

export async function changeTable(command: TableCommand, scope: Scope): Promise<Outcome> {
  await checkTable(command, scope);
  return changeSchema(command, scope);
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

async function checkTable(command: TableCommand, scope: Scope): Promise<void> {
  // A query of this name would read the view, so a table that it hides is not what the user means to empty.
  if (viewNamed(command.name, scope)) {
    const detail = `\`${command.name.parts.at(-1)}\` belongs to this session, and has no rows of its own. Name the table that it reads, with its catalog and database.`;
    throw new TindraError("WRONG_COMMAND_FOR_OBJECT_TYPE", detail, command.name);
  }
  const { catalog, database, table } = locateTable(command.name, scope);
  const found = await (await scope.snapshot(catalog)).table(database, table);
  if (!found) return;
  if (!("fields" in found)) {
    const detail = `\`${table}\` is a view, and has no rows of its own. Name the tables that it reads.`;
    throw new TindraError("WRONG_COMMAND_FOR_OBJECT_TYPE", detail, command.name);
  }
  const known = found.fields.map((field) => field.name);
  const unknown = columnsNamedBy(command).find((column) => findName(known, column.name) === undefined);
  if (!unknown) return;
  const detail = `The table \`${table}\` has no column \`${unknown.name}\`.${didYouMean(unknown.name, known)}`;
  throw new TindraError("COLUMN_NOT_FOUND", detail, unknown);
}

/** Those that the table must already have. */
function columnsNamedBy(command: TableCommand): readonly Syntax.Identifier[] {
  if (command.kind === "analyze-table") return command.columns === "all" ? [] : command.columns;
  if (command.kind !== "alter-table") return [];
  return command.alterations.flatMap((each) =>
    each.kind === "drop-column" && !each.ifExists ? { name: each.name, span: command.span } : [],
  );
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
