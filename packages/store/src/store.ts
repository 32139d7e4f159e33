import { SCHEMA_VERSION_KEY } from "@tindra/tidb-codec";
import { Clock } from "./mvcc/clock.ts";
import { readCounter } from "./mvcc/direct.ts";
import { Transactions } from "./mvcc/transactions.ts";
import { Catalog } from "./schema/catalog.ts";
import { SchemaEditor } from "./schema/editor.ts";
import { Statistics } from "./statistics/statistics.ts";
import { BlockStore } from "./storage/block-store.ts";
import type { Disk } from "./storage/disk.ts";
import { Regions } from "./storage/regions.ts";
import { Replicas } from "./tiflash/replicas.ts";

export type StoreSettings = Readonly<{
  /** A region past this size is halved. */
  maxRegionBytes: number;
  /** As in TiDB, this counts only when the store is first made. */
  newCollations: boolean;
}>;

type Schema = Readonly<{ catalog: Catalog; editor: SchemaEditor; statistics: Statistics; replicas: Replicas }>;

/**
 * Everything that the store keeps in memory. Making one is also how the store recovers, from a crash or from a failed
 * write alike: it trusts only the disk, and transactions that had not committed are gone.
 */
export class Store {
  readonly clock: Clock;
  readonly regions: Regions;
  readonly transactions: Transactions;
  readonly #disk: Disk;
  #schema: Schema | undefined;

  constructor(disk: Disk, { maxRegionBytes, newCollations }: StoreSettings) {
    this.#disk = disk;
    this.clock = new Clock(disk);
    const openedAt = this.clock.next();
    this.regions = new Regions(disk, new BlockStore(disk), openedAt, maxRegionBytes);
    this.transactions = new Transactions(disk, this.regions, openedAt, (changesByTable) => {
      if (changesByTable.size > 0) this.schema.statistics.rowsChanged(changesByTable);
      for (const id of changesByTable.keys()) this.schema.replicas.noteGap(id);
    });
    if (readCounter(this.regions, SCHEMA_VERSION_KEY) === 0) this.schema.editor.bootstrap(newCollations);
  }

  /** Read on first use: a store that is only queried as TiKV never needs it. */
  get schema(): Schema {
    if (this.#schema) return this.#schema;
    const { clock, regions } = this;
    const catalog = new Catalog(regions);
    const statistics = new Statistics(regions, catalog, clock);
    const replicas = new Replicas(this.#disk, regions, catalog);
    const editor = new SchemaEditor({ disk: this.#disk, clock, regions, catalog, statistics, replicas });
    return (this.#schema = { catalog, editor, statistics, replicas });
  }

  get hasColumnsToBuild(): boolean {
    return this.#schema?.replicas.isBehind ?? false;
  }
}
