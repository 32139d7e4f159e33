import { type Disk, State } from "../storage/disk.ts";

export const LOGICAL_BITS = 18n;
export const MAX_TIMESTAMP = 2n ** 64n - 1n;

/** How far ahead of the clock its saved limit is put, so that few timestamps wait for the disk. */
const LEASE_MS = 3000;

export function physicalOf(timestamp: bigint): number {
  return Number(timestamp >> LOGICAL_BITS);
}

/**
 * Gives timestamps as PD does: milliseconds, then an 18-bit counter. They never repeat or go back, because each is
 * below a limit that is already on the disk, and a restart begins at that limit.
 */
export class Clock {
  readonly #disk: Disk;
  #limit: number;
  /** Added to the monotonic timer. It only grows, so locks still expire after the wall clock is set back. */
  #offset: number;
  #physical = 0;
  #logical = 0;

  constructor(disk: Disk) {
    this.#disk = disk;
    this.#limit = disk.getJson<number>(State.clockLimit) ?? 0;
    this.#offset = this.#limit + 1 - performance.now();
  }

  /** The last of `count` consecutive timestamps in one millisecond. */
  next(count = 1): bigint {
    const elapsed = performance.now();
    this.#offset = Math.max(this.#offset, Date.now() - elapsed);
    const isFull = this.#logical + count >= 2 ** Number(LOGICAL_BITS);
    const physical = Math.max(Math.floor(elapsed + this.#offset), this.#physical + Number(isFull));
    this.#logical = count + (physical === this.#physical ? this.#logical : 0);
    this.#physical = physical;
    if (physical >= this.#limit) this.#save(physical + LEASE_MS);
    return (BigInt(physical) << LOGICAL_BITS) | BigInt(this.#logical);
  }

  /** Gives back the rest of the lease, so that the next start is not ahead of the wall clock. */
  close(): void {
    this.#save(this.#physical + 1);
  }

  #save(limit: number): void {
    this.#disk.write(() => this.#disk.putJson(State.clockLimit, limit));
    this.#limit = limit;
  }
}
