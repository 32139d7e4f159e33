import {
  type Catalog,
  type CatalogSnapshot,
  type Table,
  type TableOptions,
  unsupported,
  type View,
} from "@tindra/core";

const DATABASE = "default";

const isDefault = (database: string): boolean => database.toLowerCase() === DATABASE;

/** It keeps no tables of its own. A session's temporary views over sources answer to their full names in it. */
export function sparkCatalog(
  sourceView: (name: string, options?: TableOptions) => Promise<Table | View | undefined>,
): Catalog {
  const snapshot: CatalogSnapshot = {
    databases: async () => [DATABASE],
    tableNames: async (database) => (isDefault(database) ? [] : undefined),
    table: async (database, name, options) => (isDefault(database) ? sourceView(name, options) : undefined),
    async changeSchema() {
      throw unsupported(
        "Creating, dropping, altering or analyzing a database or a table in spark_catalog",
        "Use tidb_catalog, or read a file with CREATE TEMPORARY VIEW ... USING csv.",
      );
    },
    release: async () => {},
  };
  return { name: "spark_catalog", defaultDatabase: DATABASE, snapshot: async () => snapshot, close: async () => {} };
}
