/**
 * Finds a database, or a table of one database, by its name.
 *
 * TiDB keys them by id alone. So the directory gathers guesses at the id, the cheapest first, and checks each against
 * the value that the snapshot holds under it. A guess can be stale, or from a later time, and does no harm.
 *
 *   1. the id that the name had when we last met it
 *   2. the first page of keys, which for most databases is all of them
 *   3. TiDB's history of DDL
 *   4. the whole list, which diffs keep up to date once it has been read
 */
import { databaseKey, DATABASES_RANGE, parseSchemaEntry, type SchemaDiff, type SchemaEntry } from "@tindra/tidb-codec";
import { tableKey, tablesRange } from "@tindra/tidb-codec";
import type { KeyRange, Snapshot } from "@tindra/tikv";
import { memoized } from "./memoized.ts";

/** Enough for the `mysql` database. */
const FIRST_PAGE = 100;

/** One statement's place in the schema's history. */
export type Moment = Readonly<{
  snapshot: Snapshot;
  version: bigint;
  /** Undefined if they cannot all be had. */
  diffsSince: (version: bigint) => Promise<readonly SchemaDiff[] | undefined>;
}>;

export type Found = Readonly<{ id: number; json: Uint8Array }>;

export type Guess = () => Promise<readonly number[]>;

type Listing = Readonly<{ version: bigint; entries: ReadonlyMap<number, SchemaEntry> }>;

export class Directory {
  /** Undefined in the directory of databases. */
  readonly #databaseId: number | undefined;
  readonly #range: KeyRange;
  /** By lower-case name. */
  readonly #lastIds = new Map<string, number>();
  #listing: Listing | undefined;
  #isLarge = false;

  constructor(databaseId?: number) {
    this.#databaseId = databaseId;
    this.#range = databaseId === undefined ? DATABASES_RANGE : tablesRange(databaseId);
  }

  /** `name` is in lower case. The searches are made only as long as there is no list. */
  async find(name: string, moment: Moment, searches: readonly Guess[]): Promise<Found | undefined> {
    if (!this.#listing && !this.#isLarge) await this.#readFirstPage(moment);
    const lastId = this.#lastIds.get(name);
    const guesses: Guess[] = [
      async () => (lastId === undefined ? [] : [lastId]),
      ...(this.#listing ? [] : searches),
      async () => (await this.list(moment)).filter((entry) => isNamed(entry, name)).map(({ id }) => id),
    ];
    for (const guess of guesses) {
      const found = (await this.read(await guess(), moment)).find(({ json }) => isNamed(parseSchemaEntry(json), name));
      if (!found) continue;
      this.#lastIds.set(name, found.id);
      return found;
    }
    this.#lastIds.delete(name);
    return undefined;
  }

  /** The public ones. */
  readonly list = memoized(async (moment: Moment): Promise<SchemaEntry[]> => {
    const entries = (await this.#catchUp(moment)) ?? this.#learn(await moment.snapshot.scan(this.#range));
    this.#keep({ version: moment.version, entries });
    return [...entries.values()].filter(({ isPublic }) => isPublic);
  });

  /** Those of the ids that exist. */
  async read(ids: readonly number[], { snapshot }: Moment): Promise<Found[]> {
    const home = this.#databaseId;
    const keys = ids.map((id) => (home === undefined ? databaseKey(id) : tableKey(home, id)));
    const values = keys.length > 0 ? await snapshot.batchGet(keys) : [];
    return values.flatMap((json, index) => (json ? { id: ids[index]!, json } : []));
  }

  readonly #readFirstPage = memoized(async ({ snapshot, version }: Moment): Promise<void> => {
    const pairs = await snapshot.scan(this.#range, FIRST_PAGE);
    const entries = this.#learn(pairs);
    if (pairs.length < FIRST_PAGE) this.#keep({ version, entries });
    else this.#isLarge = true;
  });

  /** The listing that we have, with what has changed since read again. Undefined if that cannot be told. */
  async #catchUp(moment: Moment): Promise<Listing["entries"] | undefined> {
    const listing = this.#listing;
    if (!listing || listing.version > moment.version) return undefined;
    const diffs = await moment.diffsSince(listing.version);
    const changed = diffs && this.#changedBy(diffs);
    if (!changed) return undefined;
    if (changed.size === 0) return listing.entries;
    const fresh = this.#learn((await this.read([...changed], moment)).map(({ json }) => ({ value: json })));
    return new Map([...[...listing.entries].filter(([id]) => !changed.has(id)), ...fresh]);
  }

  #changedBy(diffs: readonly SchemaDiff[]): Set<number> | undefined {
    const home = this.#databaseId;
    if (home === undefined) return new Set(diffs.flatMap(({ databaseIds }) => databaseIds));
    const own = diffs.filter(({ databaseIds }) => databaseIds.includes(home));
    return own.every(({ tableIds }) => tableIds.length > 0)
      ? new Set(own.flatMap(({ tableIds }) => tableIds))
      : undefined;
  }

  #learn(pairs: readonly Readonly<{ value: Uint8Array }>[]): Map<number, SchemaEntry> {
    const entries = pairs.flatMap(({ value }) => parseSchemaEntry(value) ?? []);
    for (const { name, id } of entries) this.#lastIds.set(name.toLowerCase(), id);
    return new Map(entries.map((entry) => [entry.id, entry]));
  }

  #keep(listing: Listing): void {
    if (!this.#listing || this.#listing.version < listing.version) this.#listing = listing;
  }
}

function isNamed(entry: SchemaEntry | undefined, name: string): boolean {
  return entry !== undefined && entry.isPublic && entry.name.toLowerCase() === name;
}
