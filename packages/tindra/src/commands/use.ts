import { locateDatabase } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import type { Scope } from "../session/scope.ts";
import { findCatalog, requireCatalog, storedDatabaseName } from "./names.ts";
import type { Outcome } from "./outcome.ts";

export async function use({ name, target }: Syntax.Use, scope: Scope): Promise<Outcome> {
  if (target === "catalog" || (target === "either" && findCatalog(name, scope))) {
    const { name: catalog, defaultDatabase: database } = requireCatalog(name, scope);
    return { namespace: catalog === scope.namespace.catalog ? scope.namespace : { catalog, database } };
  }
  const named = locateDatabase(name, scope);
  return { namespace: { catalog: named.catalog, database: await storedDatabaseName(named, scope, name.span) } };
}
