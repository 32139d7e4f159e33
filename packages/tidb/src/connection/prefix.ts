import { type CatalogSnapshot, TindraError } from "@tindra/core";
import { DB_PREFIX } from "./settings.ts";

/** Shows every database under its name with the prefix, and under no other. */
export function withPrefix(prefix: string, catalog: CatalogSnapshot): CatalogSnapshot {
  const hasPrefix = (name: string): boolean =>
    name.length > prefix.length && name.slice(0, prefix.length).toLowerCase() === prefix.toLowerCase();
  const stored = (name: string): string => name.slice(prefix.length);
  return {
    ...catalog,
    databases: async () => (await catalog.databases()).map((name) => prefix + name),
    tableNames: async (database) => (hasPrefix(database) ? catalog.tableNames(stored(database)) : undefined),
    table: async (database, ...rest) => (hasPrefix(database) ? catalog.table(stored(database), ...rest) : undefined),
    changeSchema: async (change) => {
      const { database } = change;
      if (hasPrefix(database)) return catalog.changeSchema({ ...change, database: stored(database) });
      if ("ifExists" in change && change.ifExists) return;
      const detail = `${DB_PREFIX.key} is set, so a database's name starts with ${prefix}. Use \`${prefix}${database}\`.`;
      throw new TindraError("SCHEMA_NOT_FOUND", detail);
    },
  };
}
