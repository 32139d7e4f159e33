import { type Catalog, type CatalogSnapshot, type Table, unsupported } from "@tindra/core";

const DATABASE = "default";

const isDefault = (database: string): boolean => database.toLowerCase() === DATABASE;

/** It keeps no tables of its own. A session's temporary views over files answer to their full names in it. */
export function sparkCatalog(fileView: (name: string) => Promise<Table | undefined>): Catalog {
  const snapshot: CatalogSnapshot = {
    databases: async () => [DATABASE],
    tableNames: async (database) => (isDefault(database) ? [] : undefined),
    table: async (database, name) => (isDefault(database) ? fileView(name) : undefined),
    async changeSchema() {
      throw unsupported(
        "Creating or dropping a database or a table in spark_catalog",
        "Use tidb_catalog, or read a file with CREATE TEMPORARY VIEW ... USING csv.",
      );
    },
    release: async () => {},
  };
  return { name: "spark_catalog", defaultDatabase: DATABASE, snapshot: async () => snapshot, close: async () => {} };
}
