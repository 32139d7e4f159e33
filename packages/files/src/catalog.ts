import { type Catalog, type CatalogSnapshot, unsupported } from "@tindra/core";

const DATABASE = "default";

const snapshot: CatalogSnapshot = {
  databases: async () => [DATABASE],
  tableNames: async (database) => (database.toLowerCase() === DATABASE ? [] : undefined),
  table: async () => undefined,
  async changeSchema() {
    throw unsupported(
      "Creating or dropping a database or a table in spark_catalog",
      "Use tidb_catalog, or read a file with CREATE TEMPORARY VIEW ... USING csv.",
    );
  },
  release: async () => {},
};

/** It keeps no tables: files are reached through the session's temporary views. */
export const sparkCatalog: Catalog = {
  name: "spark_catalog",
  defaultDatabase: DATABASE,
  snapshot: async () => snapshot,
  close: async () => {},
};
