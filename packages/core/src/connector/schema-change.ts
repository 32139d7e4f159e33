/** DDL as data, in TiDB's terms. */

/** A column type by its lower-case MySQL name, such as `varchar`. Spark's names are already translated. */
export type ColumnType = Readonly<{
  name: string;
  /** The numbers in brackets: a length, or a precision and a scale. */
  sizes: readonly number[];
  unsigned: boolean;
  /** The members of an ENUM or a SET. */
  members?: readonly string[];
  charset?: string;
  collation?: string;
}>;

export type ColumnDefault =
  | Readonly<{ kind: "null" }>
  /** The text of `bits` is the digits of a `b'101'`. */
  | Readonly<{ kind: "number" | "string" | "bits"; text: string }>
  | Readonly<{ kind: "current_timestamp"; precision: number }>;

export type ColumnDefinition = Readonly<{
  name: string;
  type: ColumnType;
  notNull: boolean;
  default?: ColumnDefault;
  autoIncrement: boolean;
  comment?: string;
}>;

export type IndexDefinition = Readonly<{
  kind: "primary" | "unique" | "plain";
  name?: string;
  parts: readonly Readonly<{ column: string; prefixLength?: number }>[];
  /** CLUSTERED or NONCLUSTERED, if a primary key says so. */
  clustered?: boolean;
}>;

/** A key that was declared on its column is listed in `indexes` like any other. */
export type TableDefinition = Readonly<{
  columns: readonly ColumnDefinition[];
  indexes: readonly IndexDefinition[];
  charset?: string;
  collation?: string;
  comment?: string;
}>;

export type SchemaChange =
  | Readonly<{ kind: "create-database"; database: string; ifNotExists: boolean; charset?: string; collation?: string }>
  /** Without `cascade`, a database that has tables is refused, as in Spark. */
  | Readonly<{ kind: "drop-database"; database: string; ifExists: boolean; cascade: boolean }>
  | Readonly<{
      kind: "create-table";
      database: string;
      table: string;
      ifNotExists: boolean;
      definition: TableDefinition;
    }>
  | Readonly<{ kind: "drop-table"; database: string; table: string; ifExists: boolean }>
  | Readonly<{ kind: "set-tiflash-replica"; database: string; table: string; count: number }>
  /** An empty list of columns asks for nothing but the row count, which is always kept. */
  | Readonly<{ kind: "analyze-table"; database: string; table: string; columns: "all" | readonly string[] }>;
