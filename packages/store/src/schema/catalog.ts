import { type DatabaseInfo, DATABASES_RANGE, type KeyRange, parseDatabaseInfo } from "@tindra/tidb-codec";
import { parseTableInfo, recordRange, SYSTEM_DATABASE, type TableInfo, tablesRange } from "@tindra/tidb-codec";
import { readLatest } from "../mvcc/direct.ts";
import type { Regions } from "../storage/regions.ts";
import { type NamedRow, readRows } from "./rows.ts";
import { NEW_COLLATIONS, type SystemTableName } from "./system-tables.ts";

/** Its tables are keyed by their names in lower case. */
export type Database = DatabaseInfo & Readonly<{ tables: Map<string, TableInfo> }>;

/** The latest schema. Only `SchemaEditor` changes it, as it changes the stored one. */
export class Catalog {
  readonly #databases = new Map<string, Database>();
  readonly #userTables = new Map<number, TableInfo>();
  readonly #regions: Regions;
  #newCollations: boolean | undefined;

  constructor(regions: Regions) {
    this.#regions = regions;
    const values = (range: KeyRange): Uint8Array[] => {
      const found = readLatest(regions, range);
      return Array.from({ length: found.count }, (_, index) => found.values.at(index));
    };
    for (const info of values(DATABASES_RANGE).map(parseDatabaseInfo)) {
      const database = this.addDatabase(info);
      for (const table of values(tablesRange(info.id))) this.addTable(database, parseTableInfo(table));
    }
  }

  /** Off, all text compares by its bytes. */
  get newCollations(): boolean {
    const isOn = (row: NamedRow): boolean => row.VARIABLE_NAME === NEW_COLLATIONS && row.VARIABLE_VALUE === "True";
    const settings = this.systemTable("tidb");
    return (this.#newCollations ??= readRows(this.#regions, settings, recordRange(settings.id)).some(isOn));
  }

  get databaseNames(): string[] {
    return [...this.#databases.values()].map(({ name }) => name);
  }

  database(name: string): Database | undefined {
    return this.#databases.get(name.toLowerCase());
  }

  userTable(id: number): TableInfo | undefined {
    return this.#userTables.get(id);
  }

  systemTable(name: SystemTableName): TableInfo {
    return this.database(SYSTEM_DATABASE)!.tables.get(name)!;
  }

  addDatabase(info: DatabaseInfo): Database {
    const database = { ...info, tables: new Map<string, TableInfo>() };
    this.#databases.set(info.name.toLowerCase(), database);
    return database;
  }

  removeDatabase({ name }: Database): void {
    this.#databases.delete(name.toLowerCase());
  }

  addTable(database: Database, table: TableInfo): void {
    database.tables.set(table.name.toLowerCase(), table);
    if (database.name !== SYSTEM_DATABASE) this.#userTables.set(table.id, table);
  }

  removeTable(database: Database, { name, id }: TableInfo): void {
    database.tables.delete(name.toLowerCase());
    this.#userTables.delete(id);
  }
}
