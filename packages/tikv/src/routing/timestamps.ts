import { TindraError } from "@tindra/core";
import { pdpb } from "../proto/index.ts";
import type { Pd } from "./pd.ts";

const LOGICAL_BITS = 18n;

/** Unix milliseconds. */
export function physicalTime(timestamp: bigint): number {
  return Number(timestamp >> LOGICAL_BITS);
}

type Waiter = Readonly<{ resolve: (timestamp: bigint) => void; reject: (error: unknown) => void }>;

/**
 * Asks PD for timestamps, one request at a time. A caller never joins a request that is already on its way: its
 * timestamp must be later than every commit that ended before it asked.
 */
export class Timestamps {
  readonly #pd: Pd;
  #waiters: Waiter[] = [];
  #asking = false;

  constructor(pd: Pd) {
    this.#pd = pd;
  }

  next(): Promise<bigint> {
    return new Promise((resolve, reject) => {
      this.#waiters.push({ resolve, reject });
      if (!this.#asking) void this.#serveWaiters();
    });
  }

  async #serveWaiters(): Promise<void> {
    this.#asking = true;
    while (this.#waiters.length > 0) {
      const waiters = this.#waiters.splice(0);
      try {
        const first = await this.#reserve(waiters.length);
        waiters.forEach(({ resolve }, index) => resolve(first + BigInt(index)));
      } catch (error) {
        // Those who came meanwhile would only wait as long again for the same failure.
        for (const { reject } of [...waiters, ...this.#waiters.splice(0)]) reject(error);
      }
    }
    this.#asking = false;
  }

  async #reserve(count: number): Promise<bigint> {
    const { timestamp, count: given } = await this.#pd.call(pdpb.PD.Tso, { count });
    if (!timestamp || given !== count) throw new TindraError("STORAGE_ERROR", "PD gave too few timestamps.");
    return (timestamp.physical << LOGICAL_BITS) + timestamp.logical - BigInt(count - 1);
  }
}
