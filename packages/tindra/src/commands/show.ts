import { BOOLEAN, STRING } from "@tindra/core";
import { locateDatabase, type Namespace } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import { type Result, resultOf } from "../results/result.ts";
import type { Scope } from "../session/scope.ts";
import { findCatalog, requireCatalog, storedDatabaseName } from "./names.ts";

export async function showDatabases({ catalog, pattern }: Syntax.ShowDatabases, scope: Scope): Promise<Result> {
  const snapshot = await scope.snapshot(catalog ? requireCatalog(catalog, scope).name : scope.namespace.catalog);
  const rows = matching(await snapshot.databases(), pattern).map((name) => [name]);
  return resultOf({ namespace: STRING }, rows);
}

export async function showTables({ database: name, pattern }: Syntax.ShowTables, scope: Scope): Promise<Result> {
  const namespace = name ? namespaceOf(name, scope) : scope.namespace;
  const database = await storedDatabaseName(namespace, scope, name?.span);
  const tables = await (await scope.snapshot(namespace.catalog)).tableNames(database);
  const views = [...scope.state.views.values()].map((view) => view.name);
  return resultOf({ namespace: STRING, tableName: STRING, isTemporary: BOOLEAN }, [
    ...matching(tables ?? [], pattern).map((table) => [database, table, false]),
    ...matching(views, pattern).map((view) => ["", view, true]),
  ]);
}

function namespaceOf(name: Syntax.Name, scope: Scope): Namespace {
  const catalog = findCatalog(name, scope);
  return catalog ? { catalog: catalog.name, database: catalog.defaultDatabase } : locateDatabase(name, scope);
}

/** In order. In a pattern, `*` is any text and `|` separates alternatives. */
function matching(names: readonly string[], pattern = "*"): string[] {
  const alternatives = pattern.toLowerCase().split("|");
  return names.filter((name) => alternatives.some((each) => matchesGlob(name.toLowerCase(), each.trim()))).sort();
}

function matchesGlob(name: string, glob: string): boolean {
  const [first = "", ...middle] = glob.split("*");
  const last = middle.pop();
  if (last === undefined) return name === first;
  let at = name.startsWith(first) ? first.length : Infinity;
  for (const piece of middle)
    at = name.includes(piece, at) ? Math.max(at, name.indexOf(piece, at) + piece.length) : Infinity;
  return at <= name.length - last.length && name.endsWith(last);
}
