/** Checks a table's definition by TiDB's rules, and settles what TiDB would settle: types, flags, names, the handle. */
import { type Collation, type ColumnDefinition, type TableDefinition, TindraError } from "@tindra/core";
import { unsupported } from "@tindra/core";
import { type FieldType, Flag, integerBits, ROW_ID_COLUMN, type TableInfo, Tp } from "@tindra/tidb-codec";
import { resolveDefault } from "./column-default.ts";
import { collationOf, resolveType } from "./column-type.ts";
import { type Index, resolveIndexes } from "./indexes.ts";
import { checkName, invalid } from "./names.ts";

/** TiDB's defaults. */
const MAX_COLUMNS = 1017;
const MAX_COLUMN_COMMENT = 1024;
const MAX_TABLE_COMMENT = 2048;

export type Column = Readonly<{ name: string; type: FieldType; default?: string; comment: string }>;

export type TableLayout = Readonly<{
  columns: readonly Column[];
  indexes: readonly Index[];
  handle: TableInfo["handle"];
  collation: Collation;
  comment: string;
}>;

export function layOutTable(definition: TableDefinition, inherited: Collation, newCollations = true): TableLayout {
  refuseClusterOptions(definition);
  checkColumnNames(definition.columns.map(({ name }) => name));
  const collation = collationOf(definition, inherited);
  const typed = definition.columns.map(({ name, type }) => ({
    name,
    type: resolveType(name, type, collation, newCollations),
  }));
  const indexes = resolveIndexes(definition.indexes, typed);
  const columns = definition.columns.map((declared, offset): Column => {
    const { name, type } = typed[offset]!;
    const column = { name, type: { ...type, flag: type.flag | columnFlags(declared, offset, indexes) } };
    const comment = checkedComment(declared.comment, MAX_COLUMN_COMMENT);
    const implied = type.tp === Tp.year && declared.notNull ? "0000" : undefined;
    return {
      ...column,
      comment,
      default: declared.default ? resolveDefault(column, declared.default, newCollations) : implied,
    };
  });
  checkAutoIncrement(columns.filter((_, offset) => definition.columns[offset]!.autoIncrement));
  const handle = handleOf(definition, columns, indexes);
  return {
    columns,
    indexes: indexes.filter(({ kind }) => kind !== "primary" || handle !== "integer"),
    handle,
    collation,
    comment: checkedComment(definition.comment, MAX_TABLE_COMMENT),
  };
}

function checkColumnNames(names: readonly string[]): void {
  if (names.length === 0 || names.length > MAX_COLUMNS) throw invalid(`A table must have 1 to ${MAX_COLUMNS} columns.`);
  const seen = new Set<string>();
  for (const name of names) {
    checkName("A column", name);
    if (name.toLowerCase() === ROW_ID_COLUMN.name) throw invalid(`The column name \`${name}\` is reserved.`);
    if (seen.has(name.toLowerCase())) {
      throw new TindraError("COLUMN_ALREADY_EXISTS", `The column \`${name}\` is declared twice. Rename one of them.`);
    }
    seen.add(name.toLowerCase());
  }
}

function columnFlags(declared: ColumnDefinition, offset: number, indexes: readonly Index[]): number {
  let flags = declared.autoIncrement ? Flag.autoIncrement | Flag.notNull : declared.notNull ? Flag.notNull : 0;
  for (const { kind, parts } of indexes) {
    if (kind === "primary") {
      if (parts.some((part) => part.offset === offset)) flags |= Flag.primaryKey | Flag.notNull;
    } else if (parts[0]!.offset === offset) {
      flags |= kind === "unique" && parts.length === 1 ? Flag.uniqueKey : Flag.multipleKey;
    }
  }
  const needsValue = flags & Flag.notNull && !declared.default && !declared.autoIncrement;
  return needsValue ? flags | Flag.noDefault : flags;
}

function checkAutoIncrement([first, second]: readonly Column[]): void {
  if (second) throw invalid("A table can have only one AUTO_INCREMENT column.");
  if (first && !integerBits(first.type)) {
    throw unsupported(`AUTO_INCREMENT on column \`${first.name}\`, which is not an integer,`);
  }
}

/** A primary key is clustered unless it says otherwise. */
function handleOf(
  definition: TableDefinition,
  columns: readonly Column[],
  indexes: readonly Index[],
): TableInfo["handle"] {
  const at = indexes.findIndex(({ kind }) => kind === "primary");
  if (at < 0 || definition.indexes[at]!.clustered === false) return "row-id";
  const [only, ...others] = indexes[at]!.parts;
  return others.length === 0 && integerBits(columns[only!.offset]!.type) ? "integer" : "common";
}

function checkedComment(comment = "", maxBytes: number): string {
  if (Buffer.byteLength(comment) > maxBytes) throw invalid(`A comment here can have at most ${maxBytes} bytes.`);
  return comment;
}

function refuseClusterOptions({ partitioning, firstId, shardRowIdBits, columns }: TableDefinition): void {
  const options = {
    "PARTITION BY": partitioning,
    "The table option AUTO_INCREMENT": firstId,
    SHARD_ROW_ID_BITS: shardRowIdBits,
    AUTO_RANDOM: columns.find(({ autoRandom }) => autoRandom !== undefined),
    "ON UPDATE": columns.find(({ onUpdate }) => onUpdate !== undefined),
  };
  const [name] = Object.entries(options).find(([, given]) => given !== undefined) ?? [];
  if (name) throw unsupported(`${name} on the embedded store`, "Leave it out, or create the table on a cluster.");
}
