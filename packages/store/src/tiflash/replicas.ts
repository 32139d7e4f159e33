/**
 * Keeps the rows of tables with a TiFlash replica covered by packs. A commit only removes packs, and the gaps are
 * filled afterwards in rounds, a pack at a step. A gap costs a read time and never rows, so after a crash nothing
 * needs to be done until a read meets one.
 */
import { nextPrefix, recordPrefix, type TableInfo } from "@tindra/tidb-codec";
import type { Catalog } from "../schema/catalog.ts";
import type { Disk } from "../storage/disk.ts";
import type { Region } from "../storage/region.ts";
import type { Regions } from "../storage/regions.ts";
import { type HexKey, type HexRange, hexRange, intersection } from "../storage/run.ts";
import { buildPack } from "./build-pack.ts";

export function rangeOfRecords(tableId: number): HexRange {
  return hexRange(recordPrefix(tableId), nextPrefix(recordPrefix(tableId)));
}

export class Replicas {
  readonly #disk: Disk;
  readonly #regions: Regions;
  readonly #catalog: Catalog;
  /** The tables of this round, each with the key that it has reached. */
  readonly #round = new Map<number, HexKey>();
  readonly #nextRound = new Set<number>();

  constructor(disk: Disk, regions: Regions, catalog: Catalog) {
    this.#disk = disk;
    this.#regions = regions;
    this.#catalog = catalog;
  }

  get isBehind(): boolean {
    return this.#round.size + this.#nextRound.size > 0;
  }

  /** Undefined if the table has no replica. */
  table(id: number): TableInfo | undefined {
    const table = this.#catalog.userTable(id);
    return table?.tiflashIds.includes(id) ? table : undefined;
  }

  /** Part of the write that gives the table a replica or takes it away. */
  replicaChanged(id: number): void {
    if (this.table(id)) this.#round.set(id, "");
    else for (const region of this.#regions.overlapping(rangeOfRecords(id))) region.packs.clear();
  }

  noteGap(id: number): void {
    if (this.table(id)) this.#nextRound.add(id);
  }

  /** Builds at most one pack, and says whether the round goes on. */
  step(): boolean {
    if (this.#round.size === 0) {
      for (const id of this.#nextRound) this.#round.set(id, "");
      this.#nextRound.clear();
    }
    const [id, from] = this.#round.entries().next().value ?? [];
    if (id === undefined) return false;
    this.#round.delete(id);
    const reached = this.#fillNextGap(id, from!);
    if (reached !== undefined) this.#round.set(id, reached);
    return this.#round.size > 0;
  }

  #fillNextGap(id: number, from: HexKey): HexKey | undefined {
    const [table, records] = [this.table(id), rangeOfRecords(id)];
    if (!table) return undefined;
    const rest = intersection(records, { start: from, end: records.end });
    for (const region of this.#regions.overlapping(rest)) {
      const gap = firstGap(region, intersection(region, rest));
      if (gap) return this.#disk.write(() => buildPack(this.#regions.blocks, region, table, gap));
    }
    return undefined;
  }
}

export function firstGap({ packs }: Region, range: HexRange): HexRange | undefined {
  let { start } = range;
  for (const pack of packs.overlapping(range)) {
    if (start < pack.start) return { start, end: pack.start };
    start = pack.end;
  }
  return start < range.end ? { start, end: range.end } : undefined;
}
