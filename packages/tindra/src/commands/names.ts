/** Names of catalogs, databases and tables, which match in any case. */
import { type Catalog, didYouMean, type Span, TindraError } from "@tindra/core";
import type { Namespace } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import type { Scope } from "../session/scope.ts";

export function findName(names: readonly string[], wanted: string): string | undefined {
  return names.find((name) => name.toLowerCase() === wanted.toLowerCase());
}

export function findCatalog({ parts }: Syntax.Name, { catalogs }: Scope): Catalog | undefined {
  return catalogs.find(({ name }) => name === parts.join(".").toLowerCase());
}

export function requireCatalog(name: Syntax.Name, scope: Scope): Catalog {
  const catalog = findCatalog(name, scope);
  if (catalog) return catalog;
  const [text, known] = [name.parts.join("."), scope.catalogs.map((each) => each.name)];
  throw new TindraError("CATALOG_NOT_FOUND", `There is no catalog \`${text}\`.${didYouMean(text, known)}`, name);
}

/** The name in the case that the database was created with. */
export async function storedDatabaseName({ catalog, database }: Namespace, scope: Scope, span?: Span): Promise<string> {
  const databases = await (await scope.snapshot(catalog)).databases();
  const found = findName(databases, database);
  if (found !== undefined) return found;
  const detail = `There is no database \`${database}\` in ${catalog}.${didYouMean(database, databases)}`;
  throw new TindraError("SCHEMA_NOT_FOUND", detail, { span });
}
