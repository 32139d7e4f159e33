import type { Collation } from "../collation.ts";
import type { Settings } from "../settings.ts";
import type { SchemaChange } from "./schema-change.ts";
import type { Table } from "./table.ts";

export type StatementContext = Readonly<{
  settings: Settings;
  signal: AbortSignal;
  /** Tells the user of something that did not stop the statement. */
  warn: (message: string) => void;
  /** The statement only reads, and asks `isCurrent` before it shows a row or an error. */
  mayPresume?: boolean;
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
  table(database: string, name: string, options?: TableOptions): Promise<Table | View | undefined>;
  changeSchema(change: SchemaChange): Promise<void>;
  /** With `mayPresume`, a catalog may offer the schema that it last saw. False says that it has changed since. */
  isCurrent?(): Promise<boolean>;
  /** Called when the statement ends, however it ends. Never throws. */
  release(): Promise<void>;
}

export type TableOptions = Readonly<{
  /** `PARTITION (p0, p1)`. */
  partitions?: readonly string[];
  /** `TIMESTAMP AS OF`, in microseconds since 1970. It chooses the schema as well as the rows. */
  asOf?: bigint;
}>;

/** A query that a database keeps as text, in MySQL's dialect and with MySQL's meaning. */
export interface View {
  readonly name: readonly string[];
  readonly text: string;
  readonly columns: readonly string[];
  /** That of its literals. */
  readonly defaultCollation: Collation;
  /** What the text names, at the moment that the view itself was read at. Without a database, it is the view's own. */
  open(database: string | undefined, name: string, partitions?: readonly string[]): Promise<Table | View | undefined>;
}

/** A column's type as MySQL declares it, which decides what stored text makes of its values. -1 is unspecified. */
export type MysqlType = Readonly<{
  name: string;
  /** As a user would write it, such as `VARCHAR(10)`. */
  declared: string;
  length: number;
  scale: number;
  unsigned: boolean;
  notNull: boolean;
  /** Of an ENUM or a SET. */
  members?: readonly string[];
  /** That of the literals in a generated column's text. */
  defaultCollation: Collation;
}>;
