/** The statistics that plans have asked for so far. Nothing is read until one does, and a histogram only for a filter. */
import type { ColumnInfo, TableInfo } from "@tindra/tidb-codec";
import { usableIndexes } from "../access/keys.ts";
import type { Target } from "../statement.ts";
import type { Distribution } from "./distribution.ts";
import { type Analysis, type Overview, readDistributions, readOverview } from "./stored.ts";

const MAX_AGE_MS = 10_000;
/** Our own writes make them stale once they have changed this share of the rows. */
const STALE_SHARE = 0.1;

const NO_OVERVIEW: Overview = { counts: new Map(), analyses: [] };

export class StatisticsCache {
  readonly #present = new Map<number, KnownStatistics>();
  /** A read of the past finds the statistics of then, which must not stand for today's. */
  readonly #past = new Map<number, KnownStatistics>();

  of({ id }: TableInfo, isPast = false): KnownStatistics {
    const tables = isPast ? this.#past : this.#present;
    if (!tables.has(id)) tables.set(id, new KnownStatistics());
    return tables.get(id)!;
  }

  forget({ id }: TableInfo): void {
    this.#present.delete(id);
  }
}

export class KnownStatistics {
  overview = NO_OVERVIEW;
  /** By the stamps of their analyses. One that could not be read is asked for again after the next renewal. */
  #distributions = new Map<string, Distribution | undefined>();
  #expiresAt = 0;
  /** Our inserts less our deletes since the stored count last moved. TiDB does not count them until ANALYZE. */
  #ownRows = 0;
  #changedRows = 0;

  /** Undefined for a count of 0 too, which is what TiDB has for a table that was filled behind its back. */
  get rows(): number | undefined {
    return Math.max(0, (this.overview.rows ?? 0) + this.#ownRows) || undefined;
  }

  distributionOf({ stamp }: Analysis): Distribution | undefined {
    return this.#distributions.get(stamp);
  }

  noteWrite(growth: number, changedRows: number): void {
    this.#ownRows += growth;
    this.#changedRows += changedRows;
  }

  /** Waits only for the first read, and for one after a large write of ours. Old ones are renewed in the background. */
  async load(target: Target, tested: readonly ColumnInfo[]): Promise<void> {
    if (this.overview === NO_OVERVIEW || this.#changedRows > STALE_SHARE * (this.rows ?? 0)) await this.#renew(target);
    else if (Date.now() >= this.#expiresAt) void this.#renew(target);

    const indexes = usableIndexes(target.stored.info).filter(({ parts }) =>
      tested.some(({ offset }) => offset === parts[0]!.offset),
    );
    const missing = this.overview.analyses.filter(
      ({ isIndex, id, stamp }) =>
        (isIndex ? indexes : tested).some((each) => each.id === id) && !this.#distributions.has(stamp),
    );
    if (missing.length === 0) return;
    const found = await readDistributions(target, missing).catch(() => []);
    missing.forEach(({ stamp }, index) => this.#distributions.set(stamp, found[index]));
  }

  /** Statistics only choose plans, so a query goes on without those that cannot be read. */
  async #renew(target: Target): Promise<void> {
    this.#expiresAt = Infinity;
    const fresh = await readOverview(target).catch(() => ({ ...this.overview }));
    if (this.overview === NO_OVERVIEW) this.#ownRows = Math.max(0, this.#ownRows - (fresh.rows ?? 0));
    else if (fresh.rows !== this.overview.rows) this.#ownRows = 0;
    const current = new Set(fresh.analyses.map(({ stamp }) => stamp));
    this.#distributions = new Map([...this.#distributions].filter(([stamp, found]) => found && current.has(stamp)));
    this.overview = fresh;
    this.#changedRows = 0;
    this.#expiresAt = Date.now() + MAX_AGE_MS;
  }
}
