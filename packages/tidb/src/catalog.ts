import { totalmem } from "node:os";
import type { Catalog, CatalogSnapshot, Settings, StatementContext, Table, TableOptions, View } from "@tindra/core";
import { settingValue } from "@tindra/core";
import { Cluster } from "@tindra/tikv";
import { ColumnCache } from "./cache/column-cache.ts";
import { Moments } from "./connection/moments.ts";
import { clusterOptions, snapshotOptions } from "./connection/options.ts";
import { withPrefix } from "./connection/prefix.ts";
import { DB_PREFIX, NEW_COLLATIONS } from "./connection/settings.ts";
import { readOnly, refuseWrite } from "./connection/writes.ts";
import { changeSchema } from "./schema/change.ts";
import { readNewCollations } from "./schema/new-collations.ts";
import { openTable } from "./schema/open.ts";
import { Schemas } from "./schema/schema.ts";
import type { Shared, Statement } from "./statement.ts";
import { StatisticsCache } from "./statistics/cache.ts";

export type TidbCatalogOptions = Readonly<{
  name?: string;
  /** Each is `host:port`, or `unix:` and the path of a socket. */
  pd: readonly string[];
  /** For the keys that only `connect` can set. */
  settings?: Settings;
  /** The most that the column cache may hold. */
  cacheBytes?: number;
}>;

/** The databases of a cluster or of the embedded store, which speak the same protocol. */
export class TidbCatalog implements Catalog {
  readonly name: string;
  readonly defaultDatabase: string;
  readonly #prefix: string;
  readonly #cluster: Cluster;
  readonly #shared: Shared;
  readonly #expectsNewCollations: boolean | undefined;
  /** Fixed when a cluster is first started. */
  #newCollations: boolean | undefined;

  constructor({ name = "tidb_catalog", pd, settings = {}, cacheBytes = totalmem() / 4 }: TidbCatalogOptions) {
    this.name = name;
    this.#prefix = settingValue(settings, DB_PREFIX);
    this.defaultDatabase = `${this.#prefix}test`;
    this.#cluster = new Cluster(pd, clusterOptions(settings));
    this.#shared = {
      schemas: new Schemas(),
      statistics: new StatisticsCache(),
      cache: new ColumnCache(cacheBytes),
    };
    this.#expectsNewCollations = settingValue(settings, NEW_COLLATIONS);
  }

  /** Fails now if PD cannot be reached. Otherwise the first statement connects. */
  async connect(): Promise<void> {
    await this.#cluster.pd.leader();
  }

  async snapshot(context: StatementContext): Promise<CatalogSnapshot> {
    const { staleReadMs } = snapshotOptions(context.settings);
    const moments = new Moments(this.#cluster, this.#shared, context);
    let statement: Statement;
    try {
      statement = await (staleReadMs === undefined ? moments.now() : moments.at(staleReadMs));
    } catch (error) {
      await moments.release();
      throw error;
    }
    const { schema } = statement;
    const snapshot: CatalogSnapshot = {
      databases: () => schema.databaseNames(),
      tableNames: (database) => schema.tableNames(database),
      table: async (database, name, options = {}) => {
        const chosen = options.asOf === undefined ? statement : await moments.at(Number(options.asOf / 1000n));
        const table = await this.#table(chosen, database, name, options);
        if (!table || !("offer" in table)) return table;
        return staleReadMs === undefined && chosen === statement ? table : readOnly(table);
      },
      changeSchema: async (change) => (staleReadMs === undefined ? changeSchema(statement, change) : refuseWrite()),
      isCurrent: () => schema.isCurrent(),
      release: () => moments.release(),
    };
    return this.#prefix ? withPrefix(this.#prefix, snapshot) : snapshot;
  }

  close(): Promise<void> {
    this.#cluster.close();
    this.#shared.cache.clear();
    return Promise.resolve();
  }

  async #table(
    statement: Statement,
    database: string,
    name: string,
    { partitions }: TableOptions,
  ): Promise<Table | View | undefined> {
    const stored = await statement.schema.table(database, name);
    if (!stored) return undefined;
    const newCollations = this.#newCollations ?? (await this.#readNewCollations(statement));
    return openTable(
      [this.name, this.#prefix + stored.database.info.name],
      { statement, stored, newCollations },
      partitions,
    );
  }

  /** Keys were written by the cluster's own record, so to follow the setting against it would give wrong rows. */
  async #readNewCollations({ schema, warn, isPast }: Statement): Promise<boolean> {
    const recorded = await readNewCollations(schema);
    // The past may be from before the record was written.
    if (recorded || !isPast) this.#newCollations = recorded;
    if (this.#expectsNewCollations === !recorded) {
      warn(
        `${NEW_COLLATIONS.key} is ${!recorded}, but the cluster of ${this.name} records ${recorded}, which is used.`,
      );
    }
    return recorded;
  }
}
