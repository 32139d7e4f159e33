import type { Catalog, Settings } from "@tindra/core";
import { TidbCatalog } from "@tindra/tidb";
import { settingsOfCatalog } from "../catalog-settings.ts";

export type NamedCluster = Readonly<{ name: string; pd: readonly string[] }>;

/** A catalog for each cluster that the connection reaches. Each connects when it is first used. */
export class Clusters {
  /** Those that SQL can name, `tidb_catalog` first. */
  readonly named: readonly TidbCatalog[];
  readonly #settings: Settings;
  readonly #opened: Readonly<{ pd: readonly string[]; catalog: TidbCatalog }>[] = [];

  constructor(clusters: readonly NamedCluster[], settings: Settings, cacheBytes: number) {
    this.#settings = settings;
    this.named = clusters.map((cluster) => this.#open(cluster, cacheBytes / clusters.length));
  }

  /** The catalog that has one of these PD members. One that is opened here has no column cache. */
  at(pd: readonly string[]): Catalog {
    const known = this.#opened.find((each) => each.pd.some((address) => pd.includes(address)));
    return known?.catalog ?? this.#open({ name: pd.join(), pd }, 0);
  }

  async close(): Promise<void> {
    await Promise.all(this.#opened.map(({ catalog }) => catalog.close()));
  }

  #open({ name, pd }: NamedCluster, cacheBytes: number): TidbCatalog {
    const catalog = new TidbCatalog({ name, pd, settings: settingsOfCatalog(name, this.#settings), cacheBytes });
    this.#opened.push({ pd, catalog });
    return catalog;
  }
}
