/** The parts of TiDB's schema JSON that we use, as plain data that can cross threads. */
import { binaryFieldType, type FieldType, Flag, hasFlag, Tp } from "./field-type.ts";
import { Json } from "./json.ts";
import { PUBLIC_STATE } from "./outline.ts";
import { parsePartitioning, type Partitioning } from "./partitioning.ts";

export * from "./outline.ts";
export type { Partition, Partitioning } from "./partitioning.ts";

export type DatabaseInfo = Readonly<{
  id: number;
  name: string;
  isPublic: boolean;
  charset: string;
  collation: string;
}>;

export type ColumnInfo = Readonly<{
  /** Names the column in stored rows. */
  id: number;
  name: string;
  /** Its place in `TableInfo.columns`. */
  offset: number;
  type: FieldType;
  isPublic: boolean;
  hidden: boolean;
  comment: string;
  generated?: Readonly<{ expression: string; stored: boolean }>;
  /** What INSERT uses, as text. It may be `CURRENT_TIMESTAMP`. A BIT's is a number's digits. */
  default?: string;
  defaultIsExpression: boolean;
  /** What the column reads as in rows that were written before it was added. */
  originDefault?: string;
  /** At 0, a TIMESTAMP's defaults are in the zone of the server that wrote them, and not in UTC. */
  version?: number;
}>;

/** A prefix length counts bytes in binary and ASCII columns, and characters in others. */
export type IndexPart = Readonly<{ offset: number; prefixLength?: number }>;

export type IndexInfo = Readonly<{
  id: number;
  name: string;
  isPublic: boolean;
  unique: boolean;
  primary: boolean;
  parts: readonly IndexPart[];
  /** Its owner has told optimizers to leave it alone. It is still written, and still unique. */
  invisible: boolean;
  /**
   * Set when the index does not simply have one entry for each row, beside the rows. A global one is under the table's
   * own id, and may hold entries of partitions that are no longer the table's.
   */
  special?: "global" | "multi-valued" | "partial" | "columnar" | "unknown";
  /** From version 1 on, a global index's key has the partition's id before the handle. */
  globalVersion: number;
}>;

export type TableInfo = Readonly<{
  id: number;
  name: string;
  isPublic: boolean;
  kind: "table" | "view" | "sequence";
  columns: readonly ColumnInfo[];
  indexes: readonly IndexInfo[];
  /** What a record's key ends with: a hidden counter, an integer primary key, or any other clustered key. */
  handle: "row-id" | "integer" | "common";
  commonHandleVersion: number;
  partitioning?: Partitioning;
  /** The ids of the table, or of those of its partitions, that have a TiFlash replica ready. */
  tiflashIds: readonly number[];
  /** A view's SELECT, in MySQL's dialect. */
  viewText?: string;
  shardRowIdBits: number;
  maxShardRowIdBits: number;
  autoRandomBits: number;
  autoRandomRangeBits: number;
  /** AUTO_INCREMENT comes from a service in TiDB, and not from the row id counter. */
  centralAutoIncrement: boolean;
  /** Set when the table has moved between databases, which may leave its counters behind. */
  formerDatabaseId?: number;
  /** The parents of its enforced foreign keys, in lower case. */
  references: readonly Readonly<{ database: string; table: string }>[];
  /** The features that a write of rows and index entries alone would break, such as "a CHECK constraint". */
  writeObstacles: readonly string[];
}>;

export const SYSTEM_DATABASE = "mysql";

/** BTREE, HASH and RTREE are all stored as ordered keys. */
const LAST_TREE_INDEX = 3;

export const ROW_ID_COLUMN: ColumnInfo = {
  id: -1,
  name: "_tidb_rowid",
  offset: -1,
  type: binaryFieldType(Tp.bigint, 20, 0, Flag.notNull | Flag.primaryKey),
  isPublic: true,
  hidden: true,
  comment: "",
  defaultIsExpression: false,
};

export function parseDatabaseInfo(bytes: Uint8Array): DatabaseInfo {
  const json = Json.parse(bytes);
  return { ...identity(json, "db_name"), charset: json.at("charset").text, collation: json.at("collate").text };
}

export function parseTableInfo(bytes: Uint8Array): TableInfo {
  const json = Json.parse(bytes);
  const columns = json.at("cols").items.map(parseColumn);
  const indexes = json.at("index_info").items.map((index) => parseIndex(index, columns.length));
  const partitioning = parsePartitioning(json.at("partition"));
  return {
    ...identity(json, "name"),
    kind: json.at("view").isPresent ? "view" : json.at("sequence").isPresent ? "sequence" : "table",
    columns: columns.toSorted((a, b) => a.offset - b.offset),
    indexes,
    handle: json.at("pk_is_handle").isTrue ? "integer" : json.at("is_common_handle").isTrue ? "common" : "row-id",
    commonHandleVersion: json.at("common_handle_version").number,
    partitioning,
    tiflashIds: tiflashIds(json, partitioning),
    viewText: json.at("view").at("view_select").text || undefined,
    shardRowIdBits: json.at("shard_row_id_bits").number,
    maxShardRowIdBits: json.at("max_shard_row_id_bits").number,
    autoRandomBits: json.at("auto_random_bits").number,
    autoRandomRangeBits: json.at("auto_random_range_bits").number || 64,
    centralAutoIncrement: json.at("version").number >= 5 && json.at("auto_id_cache").number === 1,
    formerDatabaseId: json.at("old_schema_id").number || undefined,
    references: enforcedForeignKeys(json).map((key) => ({
      database: key.at("ref_schema").at("L").text,
      table: key.at("ref_table").at("L").text,
    })),
    writeObstacles: writeObstacles(json, columns, indexes),
  };
}

function identity(json: Json, nameField: string): Readonly<{ id: number; name: string; isPublic: boolean }> {
  const isPublic = json.at("state").number === PUBLIC_STATE;
  return { id: json.at("id").number, name: json.at(nameField).at("O").text, isPublic };
}

function tiflashIds(table: Json, partitioning: Partitioning | undefined): number[] {
  const replica = table.at("tiflash_replica");
  if (replica.at("Count").number === 0) return [];
  if (!partitioning) return replica.at("Available").isTrue ? [table.at("id").number] : [];
  const ready = new Set(replica.at("AvailablePartitionIDs").items.map(({ number }) => number));
  return partitioning.partitions.map(({ id }) => id).filter((id) => ready.has(id));
}

function parseColumn(json: Json): ColumnInfo {
  const expression = json.at("generated_expr_string").text;
  const type = parseFieldType(json.at("type"));
  const defaultText = (field: string): string | undefined => {
    if (type.tp === Tp.bit) return bitsAt(json, field);
    return json.at(field).isPresent ? json.at(field).text : undefined;
  };
  return {
    ...identity(json, "name"),
    offset: json.at("offset").number,
    type,
    hidden: json.at("hidden").isTrue,
    comment: json.at("comment").text,
    generated: expression ? { expression, stored: json.at("generated_stored").isTrue } : undefined,
    default: defaultText("default"),
    defaultIsExpression: json.at("default_is_expr").isTrue,
    originDefault: defaultText("origin_default"),
    version: json.at("version").number,
  };
}

/** Big-endian bytes. JSON text mangles those past ASCII, so TiDB keeps them in base64 too. */
function bitsAt(column: Json, field: string): string | undefined {
  const [exact, text] = [column.at(`${field}_bit`), column.at(field)];
  if (!exact.isPresent && !text.isPresent) return undefined;
  const bytes = exact.isPresent ? Buffer.from(exact.text, "base64") : Buffer.from(text.text);
  return String(BigInt(`0x0${bytes.toString("hex")}`));
}

function parseFieldType(json: Json): FieldType {
  const members = json.at("Elems").items.map(({ text }) => text);
  return {
    tp: json.at("Tp").number,
    flag: json.at("Flag").number,
    flen: json.at("Flen").number,
    decimal: json.at("Decimal").number,
    charset: json.at("Charset").text.toLowerCase(),
    collation: json.at("Collate").text.toLowerCase() || "binary",
    members: members.length > 0 ? members : undefined,
  };
}

function parseIndex(json: Json, columnCount: number): IndexInfo {
  const parsePart = (part: Json): IndexPart => {
    const length = part.at("length").number;
    return { offset: part.at("offset").number, prefixLength: length > 0 ? length : undefined };
  };
  const parts = json.at("idx_cols").items.map(parsePart);
  const isSound = parts.length > 0 && parts.every(({ offset }) => offset >= 0 && offset < columnCount);
  return {
    ...identity(json, "idx_name"),
    unique: json.at("is_unique").isTrue,
    primary: json.at("is_primary").isTrue,
    parts: isSound ? parts : [],
    invisible: json.at("is_invisible").isTrue,
    special: isSound ? specialKind(json) : "unknown",
    globalVersion: json.at("global_index_version").number,
  };
}

function specialKind(index: Json): IndexInfo["special"] {
  if (index.at("mv_index").isTrue) return "multi-valued";
  if (index.at("condition_expr_string").text || index.at("partial_condition_expr_string").text) return "partial";
  const isColumnar = ["vector_index", "inverted_index", "full_text_index"].some((field) => index.at(field).isPresent);
  if (isColumnar) return "columnar";
  const isKnown = index.at("index_type").number <= LAST_TREE_INDEX && index.at("global_index_version").number <= 1;
  if (!isKnown) return "unknown";
  return index.at("is_global").isTrue ? "global" : undefined;
}

function enforcedForeignKeys(table: Json): Json[] {
  return table.at("fk_info").items.filter((key) => key.at("version").number >= 1);
}

function writeObstacles(table: Json, columns: readonly ColumnInfo[], indexes: readonly IndexInfo[]): string[] {
  const features = {
    "a schema change in progress":
      [...columns, ...indexes].some(({ isPublic }) => !isPublic) ||
      columns.some(({ type }) => hasFlag(type, Flag.preventNullInsert)) ||
      table.at("cols").items.some((column) => column.at("changing_type").isPresent),
    "a partition exchange in progress": table.at("exchange_partition_info").isPresent,
    "a change of partitions in progress": table.at("partition").at("ddl_state").number !== 0,
    "a generated column or an expression index": columns.some(({ generated }) => generated),
    "a foreign key": enforcedForeignKeys(table).length > 0,
    "a CHECK constraint": table.at("constraint_info").items.some((check) => check.at("enforced").isTrue),
    "a table lock": table.at("Lock").isPresent,
    "a table cache": table.at("cache_table_status").number !== 0,
    "temporary rows": table.at("temp_table_type").number !== 0,
    "soft deletes": table.at("softdelete_info").isPresent,
    "active-active replication": table.at("is_active_active").isTrue,
    "a restore or an import in progress": table.at("mode").number !== 0,
  };
  return [
    ...Object.entries(features).flatMap(([name, isPresent]) => (isPresent ? [name] : [])),
    ...indexes.flatMap(({ special }) =>
      special ? [special === "unknown" ? "an index of unknown kind" : `a ${special} index`] : [],
    ),
  ];
}

/** The index whose columns make a common handle. It has no entries of its own. */
export function clusteredIndex(table: TableInfo): IndexInfo | undefined {
  return table.handle === "common" ? table.indexes.find(({ primary }) => primary) : undefined;
}

/** The columns that a record's key is made of, in order. */
export function handleColumns(table: TableInfo): ColumnInfo[] {
  if (table.handle === "row-id") return [ROW_ID_COLUMN];
  if (table.handle === "integer") return table.columns.filter(({ type }) => hasFlag(type, Flag.primaryKey));
  return clusteredIndex(table)!.parts.map(({ offset }) => table.columns[offset]!);
}
