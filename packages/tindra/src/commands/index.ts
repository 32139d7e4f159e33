import type { Result } from "../results/result.ts";
import type { Change, Inquiry } from "../session/kinds.ts";
import type { Scope } from "../session/scope.ts";
import { describeQueryColumns, describeTable, explainStatement } from "./describe.ts";
import type { Outcome } from "./outcome.ts";
import { changeSchema, changeTable } from "./schema.ts";
import { reset, set, setTimeZone, showSettings } from "./set.ts";
import { showDatabases, showTables } from "./show.ts";
import { use } from "./use.ts";
import { createSourceTable, createSourceView, createView, dropView } from "./views.ts";
import { namesSourceTable, refuseTakenTable, viewNamed } from "./views.ts";

export async function runChange(command: Change, scope: Scope): Promise<Outcome> {
  switch (command.kind) {
    case "create-database":
    case "drop-database":
      return changeSchema(command, scope);
    case "alter-table":
    case "truncate-table":
    case "set-tiflash-replica":
    case "analyze-table":
      return changeTable(command, scope);
    case "create-table":
      return namesSourceTable(command.name, scope) ? refuseTakenTable(command) : changeSchema(command, scope);
    case "create-source-table":
      return createSourceTable(command, scope);
    case "drop-table":
      // As in Spark, a temporary view hides a table of its name, from DROP TABLE too.
      return viewNamed(command.name, scope) ? dropView(command, scope) : changeSchema(command, scope);
    case "create-view":
      return createView(command, scope);
    case "create-source-view":
      return createSourceView(command, scope);
    case "drop-view":
      return dropView(command, scope);
    case "use":
      return use(command, scope);
    case "set":
      return set(command, scope);
    case "set-time-zone":
      return setTimeZone(command, scope);
    case "reset":
      return reset(command, scope);
  }
}

export async function runInquiry(command: Inquiry, scope: Scope): Promise<Result> {
  switch (command.kind) {
    case "explain":
      return explainStatement(command, scope);
    case "describe-table":
      return describeTable(command, scope);
    case "describe-query":
      return describeQueryColumns(command, scope);
    case "show-databases":
      return showDatabases(command, scope);
    case "show-tables":
      return showTables(command, scope);
    case "show-settings":
      return showSettings(command, scope);
  }
}
