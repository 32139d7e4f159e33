import type { Settings } from "../settings.ts";
import type { SchemaChange } from "./schema-change.ts";
import type { Table } from "./table.ts";

export type StatementContext = Readonly<{
  settings: Settings;
  signal: AbortSignal;
  /** Tells the user of something that did not stop the statement. */
  warn: (message: string) => void;
}>;

/** A tree of databases and tables. It lives on the main thread, as long as the connection. */
export interface Catalog {
  readonly name: string;
  readonly defaultDatabase: string;
  /** Called at most once a statement, when the statement first names the catalog. */
  snapshot(context: StatementContext): Promise<CatalogSnapshot>;
  close(): Promise<void>;
}

/** One statement's view of a catalog: schema and data as of one moment. Names match in any case. */
export interface CatalogSnapshot {
  databases(): Promise<readonly string[]>;
  /** Undefined if there is no such database. */
  tableNames(database: string): Promise<readonly string[] | undefined>;
  table(database: string, name: string): Promise<Table | undefined>;
  changeSchema(change: SchemaChange): Promise<void>;
  /** Called when the statement ends, however it ends. Never throws. */
  release(): Promise<void>;
}
