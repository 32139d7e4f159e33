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
  /** The precision of ON UPDATE CURRENT_TIMESTAMP. */
  onUpdate?: number;
  autoIncrement: boolean;
  /** The numbers in AUTO_RANDOM's brackets: none, the shard's bits, or those and the whole value's. */
  autoRandom?: readonly number[];
  comment?: string;
}>;

export type IndexDefinition = Readonly<{
  kind: "primary" | "unique" | "plain";
  name?: string;
  parts: readonly Readonly<{ column: string; prefixLength?: number }>[];
  /** CLUSTERED or NONCLUSTERED, if a primary key says so. */
  clustered?: boolean;
}>;

/** What places a row in a partition, or bounds one. Names of functions are in lower case. */
export type PartitionTerm =
  | Readonly<{ kind: "column"; name: string }>
  | Readonly<{ kind: "number" | "string"; text: string }>
  | Readonly<{ kind: "keyword"; word: "NULL" | "MAXVALUE" | "DEFAULT" }>
  | Readonly<{ kind: "call"; name: string; arguments: readonly PartitionTerm[] }>
  | Readonly<{
      kind: "arithmetic";
      operator: "+" | "-" | "*" | "DIV" | "%";
      left: PartitionTerm;
      right: PartitionTerm;
    }>;

/** `values` has a range's one bound, or each value of a list, with a term for each column. A hash has none. */
export type PartitionDefinition = Readonly<{ name: string; values: readonly (readonly PartitionTerm[])[] }>;

export type PartitioningDefinition = Readonly<{
  method: "range" | "list" | "hash" | "key";
  /** Without one, rows are placed by `columns`. A KEY that has neither takes the primary key's. */
  expression?: PartitionTerm;
  columns: readonly string[];
  count?: number;
  partitions: readonly PartitionDefinition[];
}>;

/** A key that was declared on its column is listed in `indexes` like any other. */
export type TableDefinition = Readonly<{
  columns: readonly ColumnDefinition[];
  indexes: readonly IndexDefinition[];
  charset?: string;
  collation?: string;
  comment?: string;
  /** AUTO_INCREMENT = N, as digits. */
  firstId?: string;
  shardRowIdBits?: number;
  partitioning?: PartitioningDefinition;
}>;

/** One clause of ALTER TABLE. */
export type Alteration =
  /** Without a place, the column comes last. */
  | Readonly<{ kind: "add-column"; column: ColumnDefinition; place?: ColumnPlace; ifNotExists: boolean }>
  | Readonly<{ kind: "drop-column"; name: string; ifExists: boolean }>
  | Readonly<{ kind: "add-index"; index: IndexDefinition; ifNotExists: boolean }>
  | Readonly<{ kind: "drop-index"; name: string; ifExists: boolean }>;

export type ColumnPlace = "first" | Readonly<{ after: string }>;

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
  /** All of the alterations take effect, or none. */
  | Readonly<{
      kind: "alter-table";
      database: string;
      table: string;
      alterations: readonly Alteration[];
      /** Of the clock from which stored rows get an added DATETIME's CURRENT_TIMESTAMP. 0 unless set. */
      utcOffsetMinutes?: number;
    }>
  | Readonly<{ kind: "truncate-table"; database: string; table: string; partitions: "all" | readonly string[] }>
  | Readonly<{ kind: "set-tiflash-replica"; database: string; table: string; count: number }>
  /** An empty list of columns asks for nothing but the row count, which is always kept. */
  | Readonly<{ kind: "analyze-table"; database: string; table: string; columns: "all" | readonly string[] }>;
