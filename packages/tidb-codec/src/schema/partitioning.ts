import type { Json } from "./json.ts";

/** Its rows are stored under `id`. Bounds and values are MySQL text: a literal, `MAXVALUE` or `DEFAULT`. */
export type Partition = Readonly<{
  id: number;
  name: string;
  lessThan: readonly string[];
  values: readonly (readonly string[])[];
}>;

export type Partitioning = Readonly<{
  /** Undefined if we do not know it, or cannot rely on it while DDL moves rows between partitions. */
  method?: "range" | "hash" | "list" | "key";
  /** What a row is placed by: MySQL text, or else these columns, in lower case. */
  expression: string;
  columns: readonly string[];
  /** Those that TiDB reads. */
  partitions: readonly Partition[];
}>;

const METHODS = [undefined, "range", "hash", "list", "key"] as const;
const DROP_PARTITION_ACTION = 20;

export function parsePartitioning(json: Json): Partitioning | undefined {
  if (!json.at("enable").isTrue) return undefined;
  const defined = json.at("definitions").items.map(parsePartition);
  const leaving = new Set(json.at("dropping_definitions").items.map((each) => each.at("id").number));
  // Partitions that a reorganization or a truncation replaces are read for as long as they are defined.
  const isDropping = json.at("ddl_action").number === DROP_PARTITION_ACTION;
  const isChanging = json.at("ddl_state").number !== 0 || leaving.size + json.at("adding_definitions").items.length > 0;
  const method = METHODS[json.at("type").number];
  const isSound = !isChanging && (method !== "hash" || json.at("num").number === defined.length);
  return {
    method: isSound ? method : undefined,
    expression: json.at("expr").text,
    columns: json.at("columns").items.map((column) => column.at("L").text),
    partitions: isDropping ? defined.filter(({ id }) => !leaving.has(id)) : defined,
  };
}

function parsePartition(json: Json): Partition {
  const texts = (list: Json): string[] => list.items.map(({ text }) => text);
  return {
    id: json.at("id").number,
    name: json.at("name").at("O").text,
    lessThan: texts(json.at("less_than")),
    values: json.at("in_values").items.map(texts),
  };
}
