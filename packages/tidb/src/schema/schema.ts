/**
 * The schema is ordinary data under the meta keys, so it is read at the statement's own snapshot. What has been read is
 * kept for as long as the schema version stays the same, which costs a statement one read.
 */
import { textOf, unsupported } from "@tindra/core";
import { type DatabaseInfo, DATABASES_RANGE, parseDatabaseInfo, parseTableInfo } from "@tindra/tidb-codec";
import { SCHEMA_VERSION_KEY, schemaDiffKey, type TableInfo, tablesRange } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";

/** `json` is the stored form, by which a write tells at its commit that nothing has changed. */
export type StoredDatabase = Readonly<{ info: DatabaseInfo; json: Uint8Array }>;
export type StoredTable = Readonly<{ info: TableInfo; json: Uint8Array; database: StoredDatabase }>;

/** By lower-case name. */
type Named<T> = ReadonlyMap<string, T>;

type Version = {
  readonly number: bigint;
  /** TiDB raises the number first, and commits the change that it stands for a moment later, together with a diff. */
  readonly hasDiff: boolean;
  readonly firstSeenAt: bigint;
  databases?: Named<StoredDatabase>;
  readonly tables: Map<number, Named<StoredTable>>;
};

export class Schemas {
  #last: Version | undefined;

  async at(snapshot: Snapshot): Promise<Schema> {
    const stored = await snapshot.get(SCHEMA_VERSION_KEY);
    if (!stored) throw unsupported("A cluster that TiDB has never started on, or whose data is in keyspaces,");
    const number = BigInt(textOf(stored));
    const last = this.#last?.number === number ? this.#last : undefined;
    // A snapshot that is older than the first to see the diff must look for itself.
    const hasDiff =
      (last?.hasDiff && snapshot.timestamp >= last.firstSeenAt) ||
      (await snapshot.get(schemaDiffKey(number))) !== undefined;
    if (last?.hasDiff === hasDiff) return new Schema(snapshot, last);
    this.#last = { number, hasDiff, firstSeenAt: snapshot.timestamp, tables: new Map() };
    return new Schema(snapshot, this.#last);
  }
}

/** The public databases and tables at one snapshot. Names match in any case. */
export class Schema {
  readonly snapshot: Snapshot;
  readonly #version: Version;

  constructor(snapshot: Snapshot, version: Version) {
    this.snapshot = snapshot;
    this.#version = version;
  }

  async databases(): Promise<StoredDatabase[]> {
    return [...(await this.#databases()).values()];
  }

  async tables(database: string): Promise<StoredTable[] | undefined> {
    const tables = await this.#tables(database);
    return tables && [...tables.values()];
  }

  async table(database: string, name: string): Promise<StoredTable | undefined> {
    return (await this.#tables(database))?.get(name.toLowerCase());
  }

  async #databases(): Promise<Named<StoredDatabase>> {
    if (this.#version.databases) return this.#version.databases;
    const pairs = await this.snapshot.scan(DATABASES_RANGE);
    return (this.#version.databases = byName(
      pairs.map(({ value }) => ({ info: parseDatabaseInfo(value), json: value })),
    ));
  }

  async #tables(name: string): Promise<Named<StoredTable> | undefined> {
    const database = (await this.#databases()).get(name.toLowerCase());
    if (!database) return undefined;
    const { id } = database.info;
    if (!this.#version.tables.has(id)) {
      const pairs = await this.snapshot.scan(tablesRange(id));
      this.#version.tables.set(
        id,
        byName(pairs.map(({ value }) => ({ info: parseTableInfo(value), json: value, database }))),
      );
    }
    return this.#version.tables.get(id);
  }
}

function byName<T extends StoredDatabase | StoredTable>(all: readonly T[]): Named<T> {
  return new Map(all.filter(({ info }) => info.isPublic).map((each) => [each.info.name.toLowerCase(), each]));
}
