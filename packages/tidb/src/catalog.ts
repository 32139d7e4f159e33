import { totalmem } from "node:os";
import { type Catalog, type CatalogSnapshot, type StatementContext, type Table, unsupported } from "@tindra/core";
import { Cluster, Snapshot } from "@tindra/tikv";
import { ColumnCache } from "./cache/column-cache.ts";
import { changeSchema } from "./schema/change.ts";
import { readNewCollations } from "./schema/new-collations.ts";
import { Schemas } from "./schema/schema.ts";
import { StatisticsCache } from "./schema/statistics.ts";
import type { Shared, Statement } from "./statement.ts";
import { tidbTable } from "./table.ts";

export type TidbCatalogOptions = Readonly<{
  /** Each is `host:port`, or `unix:` and the path of a socket. */
  pd: readonly string[];
  /** The most that the column cache may hold. */
  cacheBytes?: number;
}>;

/** The databases of a cluster or of the embedded store, which speak the same protocol. */
export class TidbCatalog implements Catalog {
  readonly name = "tidb_catalog";
  readonly defaultDatabase = "test";
  readonly #cluster: Cluster;
  readonly #shared: Shared;
  /** Fixed when a cluster is first started. */
  #newCollations: boolean | undefined;

  constructor({ pd, cacheBytes = totalmem() / 4 }: TidbCatalogOptions) {
    this.#cluster = new Cluster(pd);
    this.#shared = {
      pd,
      schemas: new Schemas(),
      statistics: new StatisticsCache(),
      cache: new ColumnCache(cacheBytes),
    };
  }

  /** Fails now if PD cannot be reached. Otherwise the first statement connects. */
  async connect(): Promise<void> {
    await this.#cluster.pd.leader();
  }

  async snapshot(context: StatementContext): Promise<CatalogSnapshot> {
    const startedAt = Date.now();
    const snapshot = await Snapshot.now(this.#cluster, context.signal);
    const schema = await this.#shared.schemas.at(snapshot);
    const statement: Statement = {
      ...context,
      ...this.#shared,
      snapshot,
      startedAt,
      schema,
      validations: new Map(),
      zeroDates: new Map(),
    };
    return {
      databases: async () => (await schema.databases()).map(({ info }) => info.name),
      tableNames: async (database) => (await schema.tables(database))?.map(({ info }) => info.name),
      table: (database, name) => this.#table(statement, database, name),
      changeSchema: (change) => changeSchema(statement, change),
      release: () => Promise.resolve(),
    };
  }

  close(): Promise<void> {
    this.#cluster.close();
    this.#shared.cache.clear();
    return Promise.resolve();
  }

  async #table(statement: Statement, database: string, name: string): Promise<Table | undefined> {
    const { schema, statistics } = statement;
    const stored = await schema.table(database, name);
    if (!stored) return undefined;
    const { info } = stored;
    if (info.kind !== "table") throw unsupported(`Reading the ${info.kind} \`${info.name}\``, "Query it through TiDB.");
    const newCollations = (this.#newCollations ??= await readNewCollations(schema));
    return tidbTable(this.name, { statement, stored, newCollations }, await statistics.of(info, schema, newCollations));
  }
}
