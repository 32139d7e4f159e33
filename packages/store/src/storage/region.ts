import type { BlockStore } from "./block-store.ts";
import { type Disk, Shelf } from "./disk.ts";
import { Packs } from "./packs.ts";
import { type BlockRef, type HexKey, type HexRange, type Run, runBytes } from "./run.ts";

/** As it is stored. `droppedAt` is the timestamp at which the region's table was dropped and its data freed. */
export type RegionRecord = Readonly<{ start: HexKey; end: HexKey; epoch: number; droppedAt?: string }>;

type RunRecord = Readonly<{ oldest: string; newest: string; blocks: readonly BlockRef[] }>;

export type SavedRun = Run & Readonly<{ id: number; bytes: number }>;

/** A range of keys and the committed runs that hold them. Every method that changes it is part of a write. */
export class Region implements HexRange {
  readonly id: number;
  readonly start: HexKey;
  readonly end: HexKey;
  readonly epoch: number;
  readonly droppedAt: bigint | undefined;
  readonly packs: Packs;
  /** Changes whenever a read of the region could give something new. */
  dataVersion: bigint;
  readonly #disk: Disk;
  readonly #blocks: BlockStore;
  #runs: readonly SavedRun[] | undefined;

  constructor(disk: Disk, blocks: BlockStore, id: number, record: RegionRecord, dataVersion: bigint) {
    this.#disk = disk;
    this.#blocks = blocks;
    this.id = id;
    this.start = record.start;
    this.end = record.end;
    this.epoch = record.epoch;
    this.droppedAt = record.droppedAt === undefined ? undefined : BigInt(record.droppedAt);
    this.packs = new Packs(disk, id);
    this.dataVersion = dataVersion;
  }

  /** Read on first use, so that opening a store costs little however much it holds. */
  get runs(): readonly SavedRun[] {
    return (this.#runs ??= this.#disk.idsUnder([Shelf.run, this.id]).map((id) => {
      const { oldest, newest, blocks } = this.#disk.getJson<RunRecord>([Shelf.run, this.id, id])!;
      const run = { oldest: BigInt(oldest), newest: BigInt(newest), blocks };
      return { ...run, id, bytes: runBytes(run) };
    }));
  }

  get bytes(): number {
    return this.runs.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  contains({ start, end }: HexRange): boolean {
    return start >= this.start && end <= this.end;
  }

  attach({ oldest, newest, blocks }: Run): void {
    const run = { oldest, newest, blocks };
    const id = this.#disk.newId();
    this.#runs = [...this.runs, { ...run, id, bytes: runBytes(run) }];
    for (const block of blocks) this.#blocks.keep(block.id);
    const record: RunRecord = { oldest: String(oldest), newest: String(newest), blocks };
    this.#disk.putJson([Shelf.run, this.id, id], record);
  }

  /** The caller frees the blocks of these runs, or attaches them elsewhere. */
  detach(runs: readonly SavedRun[]): void {
    this.#runs = this.runs.filter((run) => !runs.includes(run));
    for (const { id } of runs) this.#disk.remove([Shelf.run, this.id, id]);
  }
}
