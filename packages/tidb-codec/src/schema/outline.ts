/** What finds a database or a table without reading all of its schema. */
import { textOf } from "@tindra/core";
import { Json } from "./json.ts";

export type SchemaEntry = Readonly<{ id: number; name: string; isPublic: boolean; hasForeignKeys: boolean }>;

/** The databases and tables that one step of DDL touched. It names no table if it may have touched any of theirs. */
export type SchemaDiff = Readonly<{ databaseIds: readonly number[]; tableIds: readonly number[] }>;

export const PUBLIC_STATE = 5;

/** How TiDB has always begun the JSON of both. */
const HEAD = /^\{"id":(\d+),"(?:db_)?name":\{"O":("(?:[^"\\]|\\.)*")/;

/** Of a database or a table. One whose JSON is damaged keeps its name if it can, so that it fails alone, and by name. */
export function parseSchemaEntry(bytes: Uint8Array): SchemaEntry | undefined {
  const json = Json.skim(bytes);
  if (json.isPresent) {
    const name = json.at("name").at("O").text || json.at("db_name").at("O").text;
    const [isPublic, keys] = [json.at("state").number === PUBLIC_STATE, json.at("fk_info").items];
    return { id: json.at("id").number, name, isPublic, hasForeignKeys: keys.length > 0 };
  }
  const [, id, name = ""] = HEAD.exec(textOf(bytes)) ?? [];
  if (!id) return undefined;
  return { id: Number(id), name: Json.skim(Buffer.from(name)).text, isPublic: true, hasForeignKeys: true };
}

/** Undefined if the step may have changed anything at all. */
export function parseSchemaDiff(bytes: Uint8Array): SchemaDiff | undefined {
  const json = Json.skim(bytes);
  if (!json.isPresent || json.at("regenerate_schema_map").isTrue) return undefined;
  const parts = [json, ...json.at("affected_options").items];
  const ids = (field: string): number[] =>
    parts.flatMap((part) => [part.at(field).number, part.at(`old_${field}`).number]).filter((id) => id > 0);
  return { databaseIds: ids("schema_id"), tableIds: ids("table_id") };
}
