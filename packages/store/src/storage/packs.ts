/**
 * A pack is a second copy of the rows in a range of keys, with each column in an lmdb value of its own. It is never
 * stale, because the write that commits a key of its range also removes it. Nothing else depends on a pack: a range
 * without one is read from the runs.
 */
import type { BlockStore } from "./block-store.ts";
import { damaged } from "./checksum.ts";
import { type Disk, Shelf } from "./disk.ts";
import { Merger } from "./merger.ts";
import { gallop } from "./packed.ts";
import { byKey, firstKey, type HexKey, type HexRange, lastKey, rangeOfKey, type Run } from "./run.ts";

export type PackContents = HexRange &
  Readonly<{
    rows: number;
    /** The keys of its first and last rows. */
    first: HexKey;
    last: HexKey;
    /** No commit in its range is later, so it is what every snapshot from then on sees. */
    newest: bigint;
    columnIds: readonly number[];
  }>;

export type Pack = PackContents & Readonly<{ id: number }>;

type PackRecord = Omit<PackContents, "newest"> & Readonly<{ newest: string }>;

/** The packs of one region, which do not overlap. Every method that changes them is part of a write. */
export class Packs {
  readonly #disk: Disk;
  readonly #regionId: number;
  #loaded: Pack[] | undefined;

  constructor(disk: Disk, regionId: number) {
    this.#disk = disk;
    this.#regionId = regionId;
  }

  get #inOrder(): Pack[] {
    return (this.#loaded ??= this.#disk
      .idsUnder([Shelf.pack, this.#regionId])
      .map((id) => {
        const record = this.#disk.getJson<PackRecord>([Shelf.pack, this.#regionId, id])!;
        return { ...record, id, newest: BigInt(record.newest) };
      })
      .sort((a, b) => byKey(a.start, b.start)));
  }

  overlapping({ start, end }: HexRange): Pack[] {
    const [packs, from] = [this.#inOrder, this.#indexAt(start)];
    return packs.slice(
      from,
      gallop(from, packs.length, (index) => packs[index]!.start < end),
    );
  }

  /** The bytes are lent until the next read of the disk. */
  readColumn({ id, columnIds }: Pack, columnId: number): Buffer {
    const bytes = this.#disk.get([Shelf.column, id, columnIds.indexOf(columnId)]);
    if (!bytes) throw damaged();
    return bytes;
  }

  /** `columnAt` gives the bytes of the column that has that place in `columnIds`. */
  add(contents: PackContents, columnAt: (place: number) => Uint8Array): void {
    const id = this.#disk.newId();
    contents.columnIds.forEach((_, place) => this.#disk.put([Shelf.column, id, place], columnAt(place)));
    this.#attach({ ...contents, id });
  }

  /** Removes the packs in whose ranges a run has a key. */
  removeOutdatedBy(blocks: BlockStore, run: Run): void {
    for (const pack of this.overlapping({ start: firstKey(run), end: `${lastKey(run)}00` })) {
      const merger = new Merger(blocks, [run], pack);
      if (merger.top) this.#remove(pack);
      merger.close();
    }
  }

  clear(): void {
    for (const pack of this.#inOrder.toReversed()) this.#remove(pack);
  }

  /** Hands the packs to the halves of a region that splits at a key. One that lies across the key is removed. */
  divide(key: HexKey, before: Packs, after: Packs): void {
    for (const pack of this.overlapping(rangeOfKey(key))) if (pack.start < key) this.#remove(pack);
    const kept = [...this.#inOrder];
    // One half has this region's id, and must not find these on the disk.
    for (const pack of kept) this.#detach(pack);
    for (const pack of kept) (pack.start < key ? before : after).#attach(pack);
  }

  #indexAt(key: HexKey): number {
    const packs = this.#inOrder;
    return gallop(0, packs.length, (index) => packs[index]!.end <= key);
  }

  #attach(pack: Pack): void {
    const { id, newest, ...rest } = pack;
    this.#inOrder.splice(this.#indexAt(pack.start), 0, pack);
    this.#disk.putJson([Shelf.pack, this.#regionId, id], { ...rest, newest: String(newest) } satisfies PackRecord);
  }

  #detach({ id, start }: Pack): void {
    this.#inOrder.splice(this.#indexAt(start), 1);
    this.#disk.remove([Shelf.pack, this.#regionId, id]);
  }

  #remove(pack: Pack): void {
    this.#detach(pack);
    pack.columnIds.forEach((_, place) => this.#disk.remove([Shelf.column, pack.id, place]));
  }
}
