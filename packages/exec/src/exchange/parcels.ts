/**
 * Stages hand their rows on in shared blocks. A block belongs to the thread that made it, and its first word says
 * whether it is in use; the scheduler clears that word when the last reader is done, and the thread fills it again.
 */
import type { Batch } from "@tindra/core";
import { pack, packedBytes } from "./packed-batch.ts";

/** Where a packed batch lies. */
export type Parcel = Readonly<{ block: SharedArrayBuffer; start: number; rows: number; partition: number }>;

const BLOCK_BYTES = 2 << 20;
const HEADER_BYTES = 64;
const IDLE_MILLISECONDS = 10_000;

let blocks: Int32Array<SharedArrayBuffer>[] = [];
let sweeper: NodeJS.Timeout | undefined;

function takeBlock(bytes: number): SharedArrayBuffer {
  sweeper ??= setTimeout(() => (blocks = []), IDLE_MILLISECONDS).unref();
  sweeper.refresh();
  let header = blocks.find((each) => each.buffer.byteLength >= bytes && Atomics.load(each, 0) === 0);
  if (!header) blocks.push((header = new Int32Array(new SharedArrayBuffer(Math.max(BLOCK_BYTES, bytes)), 0, 1)));
  Atomics.store(header, 0, 1);
  return header.buffer;
}

/** Call it once, when nothing will read the parcels again. */
export function releaseParcels(parcels: readonly Parcel[]): void {
  for (const block of new Set(parcels.map(({ block }) => block))) Atomics.store(new Int32Array(block, 0, 1), 0, 0);
}

/** Packs the batches of one task. */
export class ParcelWriter {
  readonly parcels: Parcel[] = [];
  #block: SharedArrayBuffer | undefined;
  #end = 0;

  add(batch: Batch, partition: number): void {
    const bytes = packedBytes(batch);
    if (!this.#block || this.#end + bytes > this.#block.byteLength) {
      this.#block = takeBlock(HEADER_BYTES + bytes);
      this.#end = HEADER_BYTES;
    }
    pack(batch, this.#block, this.#end);
    this.parcels.push({ block: this.#block, start: this.#end, rows: batch.rows, partition });
    this.#end += bytes;
  }
}
