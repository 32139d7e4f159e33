import { type Collation, didYouMean, type SchemaChange, TindraError, unsupported } from "@tindra/core";
import { databaseKey, GLOBAL_ID_KEY, parseDatabaseInfo, parseTableInfo, recordPrefix } from "@tindra/tidb-codec";
import { rowIdCounterKey, SCHEMA_VERSION_KEY, schemaDiffKey, type TableInfo, tableKey } from "@tindra/tidb-codec";
import { SYSTEM_DATABASE, tablePrefix } from "@tindra/tidb-codec";
import type { Clock } from "../mvcc/clock.ts";
import { Changes, readCounter, readValue } from "../mvcc/direct.ts";
import type { Statistics } from "../statistics/statistics.ts";
import type { Disk } from "../storage/disk.ts";
import type { Regions } from "../storage/regions.ts";
import { hexOf, hexRange } from "../storage/run.ts";
import type { Replicas } from "../tiflash/replicas.ts";
import type { Catalog, Database } from "./catalog.ts";
import { collationOf } from "./column-type.ts";
import { databaseJson, tableJson, withReplicas } from "./json.ts";
import { checkName, invalid } from "./names.ts";
import { putRows } from "./rows.ts";
import { NEW_COLLATIONS, SYSTEM_TABLES } from "./system-tables.ts";
import { layOutTable, type TableLayout } from "./table-layout.ts";

const DEFAULT_COLLATION = "utf8mb4_bin";

/** TiDB's codes for the kinds of DDL. */
const ACTIONS = {
  "create-database": 1,
  "drop-database": 2,
  "create-table": 3,
  "drop-table": 4,
  "set-tiflash-replica": 30,
} as const;

type Action = keyof typeof ACTIONS;
type Of<Kind extends SchemaChange["kind"]> = Extract<SchemaChange, { kind: Kind }>;

/** The writes of one change, and the timestamp at which they appear. */
type Edit = Readonly<{ changes: Changes; timestamp: bigint; version: number; newId(): number }>;

/** Makes a change that has been checked, and gives the ids of its database and its table. */
type Step = (edit: Edit) => readonly [databaseId: number, tableId?: number];

type Parts = Readonly<{
  disk: Disk;
  clock: Clock;
  regions: Regions;
  catalog: Catalog;
  statistics: Statistics;
  replicas: Replicas;
}>;

/** DDL. A change is checked in full before anything is written, and then takes effect in one write. */
export class SchemaEditor {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Gives a new store what a new cluster has. */
  bootstrap(newCollations: boolean): void {
    const { disk, catalog } = this.#parts;
    disk.write(() => {
      this.#apply("create-database", (edit) => {
        const database = this.#addDatabase(edit, SYSTEM_DATABASE, DEFAULT_COLLATION);
        for (const [name, definition] of Object.entries(SYSTEM_TABLES)) {
          this.#addTable(edit, database, name, layOutTable(definition, DEFAULT_COLLATION));
        }
        const settings = [{ VARIABLE_NAME: NEW_COLLATIONS, VARIABLE_VALUE: newCollations ? "True" : "False" }];
        putRows(edit.changes, catalog.systemTable("tidb"), settings, { newCollations });
        return [database.id];
      });
      this.change({ kind: "create-database", database: "test", ifNotExists: false });
    });
  }

  /** Gives a store of an earlier format those that it lacks. */
  addNewSystemTables(): void {
    const database = this.#parts.catalog.database(SYSTEM_DATABASE)!;
    for (const [name, definition] of Object.entries(SYSTEM_TABLES)) {
      if (database.tables.has(name)) continue;
      const layout = layOutTable(definition, DEFAULT_COLLATION);
      this.#apply("create-table", (edit) => [database.id, this.#addTable(edit, database, name, layout).id]);
    }
  }

  change(change: SchemaChange): void {
    if (change.kind === "analyze-table") {
      return this.#parts.statistics.analyze(findTable(this.#findDatabase(change.database), change.table));
    }
    if (change.kind === "alter-table" || change.kind === "truncate-table") {
      throw unsupported("ALTER TABLE or TRUNCATE on the embedded store");
    }
    const step = this.#check(change);
    if (step) this.#apply(change.kind, step);
  }

  #check(change: Of<Action>): Step | undefined {
    if (change.kind === "create-database") return this.#createDatabase(change);
    if ("ifExists" in change && change.ifExists && !this.#parts.catalog.database(change.database)) return undefined;
    const database = this.#findDatabase(change.database);
    switch (change.kind) {
      case "drop-database":
        return this.#dropDatabase(database, change);
      case "create-table":
        return this.#createTable(database, change);
      case "drop-table":
        return this.#dropTable(database, change);
      case "set-tiflash-replica":
        return this.#setReplica(database, change);
    }
  }

  #findDatabase(name: string): Database {
    if (name.toLowerCase() === SYSTEM_DATABASE) {
      throw unsupported(`Changing the database \`${SYSTEM_DATABASE}\``, "It belongs to the store.");
    }
    const database = this.#parts.catalog.database(name);
    if (database) return database;
    const hint = didYouMean(name, this.#parts.catalog.databaseNames);
    throw new TindraError("SCHEMA_NOT_FOUND", `There is no database \`${name}\`.${hint}`);
  }

  #apply(kind: Action, step: Step): void {
    const { disk, clock, regions } = this.#parts;
    const [changes, timestamp] = [new Changes(), clock.next()];
    const version = readCounter(regions, SCHEMA_VERSION_KEY) + 1;
    let lastId = readCounter(regions, GLOBAL_ID_KEY);
    disk.write(() => {
      const [databaseId, tableId = 0] = step({ changes, timestamp, version, newId: () => ++lastId });
      const diff = { version, type: ACTIONS[kind], schema_id: databaseId, table_id: tableId };
      changes.put(schemaDiffKey(version), JSON.stringify(diff));
      changes.put(SCHEMA_VERSION_KEY, String(version));
      changes.put(GLOBAL_ID_KEY, String(lastId));
      changes.commit(regions, timestamp);
    });
  }

  #createDatabase(change: Of<"create-database">): Step | undefined {
    const name = change.database;
    checkName("A database", name);
    if (name.toLowerCase() === "information_schema") throw invalid(`The database name \`${name}\` is reserved.`);
    const collation = collationOf(change, DEFAULT_COLLATION);
    if (!this.#parts.catalog.database(name))
      return (edit) => this.#created(edit, this.#addDatabase(edit, name, collation));
    if (change.ifNotExists) return undefined;
    throw new TindraError(
      "SCHEMA_ALREADY_EXISTS",
      `The database \`${name}\` exists. Use IF NOT EXISTS, or another name.`,
    );
  }

  #dropDatabase(database: Database, { cascade }: Of<"drop-database">): Step {
    if (database.tables.size > 0 && !cascade) {
      const detail = `The database \`${database.name}\` has tables. Use CASCADE to drop them with it.`;
      throw new TindraError("SCHEMA_NOT_EMPTY", detail);
    }
    return (edit) => {
      for (const table of [...database.tables.values()]) this.#removeTable(edit, database, table);
      edit.changes.delete(databaseKey(database.id));
      this.#parts.catalog.removeDatabase(database);
      return [database.id];
    };
  }

  #createTable(database: Database, change: Of<"create-table">): Step | undefined {
    checkName("A table", change.table);
    const layout = layOutTable(change.definition, database.collation, this.#parts.catalog.newCollations);
    if (database.tables.has(change.table.toLowerCase())) {
      if (change.ifNotExists) return undefined;
      const detail = `The table \`${database.name}\`.\`${change.table}\` exists. Use IF NOT EXISTS, or another name.`;
      throw new TindraError("TABLE_OR_VIEW_ALREADY_EXISTS", detail);
    }
    return (edit) => {
      const table = this.#addTable(edit, database, change.table, layout);
      this.#parts.statistics.tableCreated(table, edit.changes, edit.timestamp);
      return this.#created(edit, database, table);
    };
  }

  #dropTable(database: Database, { table: name, ifExists }: Of<"drop-table">): Step | undefined {
    if (ifExists && !database.tables.has(name.toLowerCase())) return undefined;
    const table = findTable(database, name);
    return (edit) => {
      this.#removeTable(edit, database, table);
      return [database.id, table.id];
    };
  }

  #setReplica(database: Database, { table: name, count }: Of<"set-tiflash-replica">): Step {
    const { regions, catalog, replicas } = this.#parts;
    const table = findTable(database, name);
    if (count > 1)
      throw invalid(`The embedded store is one TiFlash server, so it cannot keep ${count} replicas. Ask for 1.`);
    return ({ changes, timestamp }) => {
      const key = tableKey(database.id, table.id);
      const json = Buffer.from(withReplicas(readValue(regions, key)!.toString(), count, timestamp));
      changes.put(key, json);
      catalog.addTable(database, parseTableInfo(json));
      replicas.replicaChanged(table.id);
      return [database.id, table.id];
    };
  }

  #created({ changes, version }: Edit, database: Database, table?: TableInfo): ReturnType<Step> {
    const names = { db_name: database.name.toLowerCase(), table_name: table?.name.toLowerCase() ?? "" };
    const ids = { schema_ids: String(database.id), table_ids: String(table?.id ?? 0) };
    putRows(changes, this.#parts.catalog.systemTable("tidb_ddl_history"), [
      { job_id: BigInt(version), ...names, ...ids },
    ]);
    return [database.id, table?.id];
  }

  #addDatabase({ changes, newId }: Edit, name: string, collation: Collation): Database {
    const id = newId();
    const json = Buffer.from(databaseJson(id, name, collation));
    changes.put(databaseKey(id), json);
    return this.#parts.catalog.addDatabase(parseDatabaseInfo(json));
  }

  /** A table starts with one region for its indexes and one for its records. */
  #addTable({ changes, timestamp, newId }: Edit, database: Database, name: string, layout: TableLayout): TableInfo {
    const id = newId();
    const json = Buffer.from(tableJson(id, name, layout, timestamp));
    const table = parseTableInfo(json);
    changes.put(tableKey(database.id, id), json);
    for (const key of [tablePrefix(id), recordPrefix(id), tablePrefix(id + 1)]) this.#parts.regions.split(hexOf(key));
    this.#parts.catalog.addTable(database, table);
    return table;
  }

  #removeTable({ changes, timestamp }: Edit, database: Database, table: TableInfo): void {
    const { regions, statistics, catalog } = this.#parts;
    changes.delete(tableKey(database.id, table.id));
    changes.delete(rowIdCounterKey(database.id, table.id));
    statistics.tableDropped(table, changes);
    regions.drop(hexRange(tablePrefix(table.id), tablePrefix(table.id + 1)), timestamp);
    catalog.removeTable(database, table);
  }
}

function findTable(database: Database, name: string): TableInfo {
  const table = database.tables.get(name.toLowerCase());
  if (table) return table;
  const hint = didYouMean(name, database.tables.keys());
  throw new TindraError("TABLE_OR_VIEW_NOT_FOUND", `There is no table \`${database.name}\`.\`${name}\`.${hint}`);
}
