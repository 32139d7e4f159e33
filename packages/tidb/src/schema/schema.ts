/**
 * The schema is ordinary data under the meta keys, so it is read at the statement's own snapshot, and only as far as
 * statements name it. What has been read holds while the version stays the same, which costs a statement one read.
 * Under another version each table is read again when it is next named, and parsed again only if it has changed.
 */
import { type DatabaseInfo, parseDatabaseInfo, parseTableInfo, type SchemaDiff } from "@tindra/tidb-codec";
import { type SchemaEntry, SYSTEM_DATABASE, type TableInfo } from "@tindra/tidb-codec";
import { TindraError } from "@tindra/core";
import { mapConcurrently, type Snapshot } from "@tindra/tikv";
import { Directory, type Found, type Guess, type Moment } from "./directory.ts";
import { History } from "./history.ts";
import { readDiffs, readVersion } from "./versions.ts";

/** The latest, and a few for stale reads. */
const VERSIONS_KEPT = 4;
const DATABASES_AT_ONCE = 16;
/** A cluster makes it first, or just after `test`. */
const SYSTEM_DATABASE_IDS = [1, 2, 3];

/** `json` is the stored form, by which a write tells at its commit that nothing has changed. */
export type StoredDatabase = Readonly<{ info: DatabaseInfo; json: Uint8Array }>;
export type StoredTable = Readonly<{ info: TableInfo; json: Uint8Array; database: StoredDatabase }>;

/** What is known to hold at one version, by lower-case name. */
type Version = {
  readonly number: bigint;
  /** From this timestamp on, its change is known to be committed. */
  committedBy: bigint;
  readonly databases: Map<string, Readonly<{ stored: StoredDatabase; tables: Map<string, StoredTable> }>>;
  /** The tables that have foreign keys. */
  children?: readonly StoredTable[];
};

/** What all versions share of a database: where its tables were last seen, and their last parsed forms, by id. */
type Home = { stored: StoredDatabase; readonly directory: Directory; readonly parsed: Map<number, StoredTable> };

type Memory = Readonly<{ databases: Directory; homes: Map<number, Home> }>;

export class Schemas {
  readonly #memory: Memory = { databases: new Directory(), homes: new Map() };
  /** The least recently used comes first. */
  readonly #versions = new Map<bigint, Version>();
  #latest: Version | undefined;

  async at(snapshot: Snapshot): Promise<Schema> {
    const version = await this.#versionAt(snapshot);
    return new Schema(snapshot, this.#memory, version, Promise.resolve(version));
  }

  /** The latest schema that we know, at once. Nothing planned on it counts until `isCurrent` says so. */
  presume(snapshot: Snapshot): Schema | undefined {
    if (!this.#latest) return undefined;
    const actual = this.#versionAt(snapshot);
    // Whoever waits for it gets the failure.
    actual.catch(() => undefined);
    return new Schema(snapshot, this.#memory, this.#latest, actual);
  }

  async #versionAt(snapshot: Snapshot): Promise<Version> {
    const number = await readVersion(snapshot, (seen) => {
      const known = this.#versions.get(seen);
      return known !== undefined && known.committedBy <= snapshot.timestamp;
    });
    const version: Version = this.#versions.get(number) ?? {
      number,
      committedBy: snapshot.timestamp,
      databases: new Map(),
    };
    if (snapshot.timestamp < version.committedBy) version.committedBy = snapshot.timestamp;
    this.#versions.delete(number);
    this.#versions.set(number, version);
    if (this.#versions.size > VERSIONS_KEPT) this.#versions.delete(this.#versions.keys().next().value!);
    if (!this.#latest || this.#latest.number <= number) this.#latest = version;
    return version;
  }
}

/** The public databases and tables at one snapshot. Names match in any case. */
export class Schema {
  readonly snapshot: Snapshot;
  readonly #memory: Memory;
  readonly #presumed: Version;
  /** All that is read goes here, so a wrong presumption spoils nothing. */
  readonly #actual: Promise<Version>;
  #moment: Promise<Moment> | undefined;

  constructor(snapshot: Snapshot, memory: Memory, presumed: Version, actual: Promise<Version>) {
    this.snapshot = snapshot;
    this.#memory = memory;
    this.#presumed = presumed;
    this.#actual = actual;
  }

  get version(): bigint {
    return this.#presumed.number;
  }

  async isCurrent(): Promise<boolean> {
    return (await this.#actual).number === this.#presumed.number;
  }

  async databaseNames(): Promise<string[]> {
    return (await this.#memory.databases.list(await this.#now())).map(({ name }) => name);
  }

  async databases(): Promise<StoredDatabase[]> {
    const moment = await this.#now();
    const ids = (await this.#memory.databases.list(moment)).map(({ id }) => id);
    return (await this.#memory.databases.read(ids, moment)).map((found) => this.#homeOf(found).stored);
  }

  async database(given: string): Promise<StoredDatabase | undefined> {
    const [name, { databases }] = [given.toLowerCase(), await this.#actual];
    if (databases.has(name)) return databases.get(name)!.stored;
    const search =
      name === SYSTEM_DATABASE ? async () => SYSTEM_DATABASE_IDS : this.#search((history) => history.databaseIds(name));
    const found = await this.#memory.databases.find(name, await this.#now(), [search]);
    if (found && !databases.has(name)) databases.set(name, { stored: this.#homeOf(found).stored, tables: new Map() });
    return databases.get(name)?.stored;
  }

  async tableNames(databaseName: string): Promise<string[] | undefined> {
    const database = await this.database(databaseName);
    return database && (await this.#directoryOf(database).list(await this.#now())).map(({ name }) => name);
  }

  async table(databaseName: string, given: string): Promise<StoredTable | undefined> {
    const [home, name] = [databaseName.toLowerCase(), given.toLowerCase()];
    return this.#presumed.databases.get(home)?.tables.get(name) ?? this.#load(home, name);
  }

  /** Reads every table of the database, but for those that are damaged. */
  async tables(databaseName: string): Promise<StoredTable[] | undefined> {
    const database = await this.database(databaseName);
    if (!database) return undefined;
    return (await this.#read(database, () => true)).flatMap((found) => {
      try {
        return parseTable(found, database);
      } catch {
        return [];
      }
    });
  }

  /** Of every database, since a foreign key is recorded only on its child. */
  async tablesWithForeignKeys(): Promise<readonly StoredTable[]> {
    const childrenIn = async (database: StoredDatabase): Promise<StoredTable[]> =>
      (await this.#read(database, ({ hasForeignKeys }) => hasForeignKeys)).map((found) => parseTable(found, database));
    const version = await this.#actual;
    return (version.children ??= (await mapConcurrently(await this.databases(), DATABASES_AT_ONCE, childrenIn)).flat());
  }

  async #load(databaseName: string, name: string): Promise<StoredTable | undefined> {
    const database = await this.database(databaseName);
    if (!database) return undefined;
    const { tables } = (await this.#actual).databases.get(databaseName)!;
    if (tables.has(name)) return tables.get(name);
    const { directory, parsed } = this.#memory.homes.get(database.info.id)!;
    const searches = [
      this.#search((history) => history.tableIds(databaseName, name)),
      this.#search((history) => history.tableIdsInJobs(databaseName, name)),
    ];
    const found = await directory.find(name, await this.#now(), databaseName === SYSTEM_DATABASE ? [] : searches);
    if (!found) return undefined;
    const last = parsed.get(found.id);
    const table = last?.database === database && isSame(last, found) ? last : parseTable(found, database, name);
    parsed.set(found.id, table);
    tables.set(name, table);
    return table;
  }

  async #read(database: StoredDatabase, isWanted: (entry: SchemaEntry) => boolean): Promise<Found[]> {
    const [directory, moment] = [this.#directoryOf(database), await this.#now()];
    const ids = (await directory.list(moment)).filter(isWanted).map(({ id }) => id);
    return directory.read(ids, moment);
  }

  #search(ask: (history: History) => Promise<number[]>): Guess {
    return async () => {
      const table = await this.table(SYSTEM_DATABASE, "tidb_ddl_history");
      return table ? ask(new History(this.snapshot, table.info)) : [];
    };
  }

  #directoryOf({ info }: StoredDatabase): Directory {
    return this.#memory.homes.get(info.id)!.directory;
  }

  #homeOf(found: Found): Home {
    const parse = (): StoredDatabase => ({ info: parseDatabaseInfo(found.json), json: found.json });
    const home = this.#memory.homes.get(found.id) ?? {
      stored: parse(),
      directory: new Directory(found.id),
      parsed: new Map(),
    };
    if (!isSame(home.stored, found)) home.stored = parse();
    this.#memory.homes.set(found.id, home);
    return home;
  }

  #now(): Promise<Moment> {
    return (this.#moment ??= this.#actual.then(({ number }) => momentOf(this.snapshot, number)));
  }
}

function momentOf(snapshot: Snapshot, version: bigint): Moment {
  const diffs = new Map<bigint, Promise<SchemaDiff[] | undefined>>();
  const diffsSince: Moment["diffsSince"] = (from) => {
    if (!diffs.has(from)) diffs.set(from, readDiffs(snapshot, from, version));
    return diffs.get(from)!;
  };
  return { snapshot, version, diffsSince };
}

function parseTable({ id, json }: Found, database: StoredDatabase, name = `#${id}`): StoredTable {
  try {
    return { info: parseTableInfo(json), json, database };
  } catch (cause) {
    const detail = `The stored schema of the table \`${database.info.name}\`.\`${name}\` cannot be read. Check the table in TiDB.`;
    throw new TindraError("CORRUPT_DATA", detail, { cause });
  }
}

function isSame(a: Readonly<{ json: Uint8Array }>, b: Readonly<{ json: Uint8Array }>): boolean {
  return Buffer.compare(a.json, b.json) === 0;
}
