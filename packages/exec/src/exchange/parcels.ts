/**
 * Stages hand their rows on in shared blocks. A block belongs to the thread that made it, and its first word says
 * whether it is in use; the scheduler clears that word when the last reader is done, and the thread fills it again.
 * What a task gives beyond its allowance goes to a file instead.
 */
import { closeSync } from "node:fs";
import type { Batch } from "@tindra/core";
import { pack, packedBytes, unpack } from "./packed-batch.ts";
import { type Spilled, type SpillFile, SpillReader } from "./spill-file.ts";

/** Where a packed batch lies. */
export type Parcel = Readonly<{ rows: number; partition: number }> &
  (Readonly<{ block: SharedArrayBuffer; start: number }> | Spilled);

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
  for (const place of new Set(parcels.map((parcel) => ("file" in parcel ? parcel.file : parcel.block)))) {
    if (typeof place === "number") closeSync(place);
    else Atomics.store(new Int32Array(place, 0, 1), 0, 0);
  }
}

/** Packs the batches of one task. */
export class ParcelWriter {
  readonly parcels: Parcel[] = [];
  readonly #overflow: SpillFile;
  #allowance: number;
  #block: SharedArrayBuffer | undefined;
  #end = 0;

  constructor(allowedBytes: number, overflow: SpillFile) {
    this.#allowance = allowedBytes;
    this.#overflow = overflow;
  }

  add(batch: Batch, partition: number): void {
    const [bytes, { rows }] = [packedBytes(batch), batch];
    if (bytes > this.#allowance) return void this.parcels.push({ ...this.#overflow.add(batch), rows, partition });
    if (!this.#block || this.#end + bytes > this.#block.byteLength) {
      this.#block = takeBlock(HEADER_BYTES + bytes);
      this.#end = HEADER_BYTES;
    }
    pack(batch, this.#block, this.#end);
    this.parcels.push({ block: this.#block, start: this.#end, rows, partition });
    this.#end += bytes;
    this.#allowance -= bytes;
  }
}

/** Each batch that it gives is lent until it gives the next. */
export class ParcelReader {
  readonly #spilled = new SpillReader();

  *batches(parcels: Iterable<Parcel>): Iterable<Batch> {
    for (const parcel of parcels)
      yield "file" in parcel ? this.#spilled.read(parcel) : unpack(parcel.block, parcel.start);
  }
}
