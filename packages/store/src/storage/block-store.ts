import { type Block, blockBytes, encodeBlock, type Slice } from "./block.ts";
import { damaged } from "./checksum.ts";
import { type Disk, Shelf } from "./disk.ts";

/** Large enough to make the cost of a sync small beside that of the bytes. */
const BUFFER_BYTES = 16 * 2 ** 20;
const NOTHING = Buffer.alloc(0);

/**
 * A new block is loose until a saved run names it, and loose blocks are freed when the store opens. So they need not
 * be durable, and wait in a buffer: a small transaction reaches the disk only when it commits.
 */
export class BlockStore {
  readonly #disk: Disk;
  readonly #buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  readonly #buffered = new Map<number, Buffer>();
  #used = 0;

  constructor(disk: Disk) {
    this.#disk = disk;
    const loose = disk.idsUnder([Shelf.loose]);
    if (loose.length > 0) disk.write(() => loose.forEach((id) => this.free(id)));
  }

  /** Gives the block's id. */
  add(slice: Slice): number {
    const [id, size] = [this.#disk.newId(), blockBytes(slice)];
    if (this.#buffered.size === 0) this.#used = 0;
    if (this.#used + size > BUFFER_BYTES) this.#spill();
    const block = this.#buffer.subarray(this.#used, (this.#used += size));
    encodeBlock(slice, block);
    this.#buffered.set(id, block);
    return id;
  }

  read(id: number, into: Block): void {
    const block = this.#buffered.get(id) ?? this.#disk.get([Shelf.block, id]);
    if (!block) throw damaged();
    into.decode(block);
  }

  /** Part of the write that saves the block's run. */
  keep(id: number): void {
    const block = this.#buffered.get(id);
    if (block) this.#disk.put([Shelf.block, id], block);
    else this.#disk.remove([Shelf.loose, id]);
    this.#buffered.delete(id);
  }

  /** Part of a write. */
  free(id: number): void {
    if (this.#buffered.delete(id)) return;
    this.#disk.remove([Shelf.block, id]);
    this.#disk.remove([Shelf.loose, id]);
  }

  #spill(): void {
    this.#disk.write(() => {
      for (const [id, block] of this.#buffered) {
        this.#disk.put([Shelf.block, id], block);
        this.#disk.put([Shelf.loose, id], NOTHING);
      }
    });
    this.#buffered.clear();
    this.#used = 0;
  }
}
