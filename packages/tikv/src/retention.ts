/**
 * TiKV does not refuse a read whose versions were garbage-collected: it gives other rows. So a statement that has grown
 * old takes a lease on its timestamp, as a service safe point. PD grants one only if collection has not passed it, and
 * then holds collection back until it lapses. Nothing has to be given back, so a statement that is abandoned is no harm.
 */
import { TindraError } from "@tindra/core";
import { pdpb } from "./proto/index.ts";
import type { Pd } from "./routing/pd.ts";
import { physicalTime } from "./routing/timestamps.ts";

/** TiDB keeps every version for ten minutes at least. The rest of those allow for a clock that is behind PD's. */
const SAFE_AGE_MS = 60_000;
const LEASE_SECONDS = 600n;
const RENEW_AFTER_MS = 60_000;

export class Retention {
  readonly #pd: Pd;
  /** When each timestamp's lease was asked for, if that was lately. */
  readonly #leasedAt = new Map<bigint, number>();

  constructor(pd: Pd) {
    this.#pd = pd;
  }

  /** If this succeeds, whatever has been read at the timestamp so far was right. */
  async hold(timestamp: bigint): Promise<void> {
    const now = Date.now();
    if (now - physicalTime(timestamp) < SAFE_AGE_MS) return;
    for (const [leased, at] of this.#leasedAt) if (now - at >= RENEW_AFTER_MS) this.#leasedAt.delete(leased);
    if (this.#leasedAt.has(timestamp)) return;
    const lease = { serviceId: Buffer.from(`tindra-${timestamp}`), ttl: LEASE_SECONDS, safePoint: timestamp };
    const { minSafePoint } = await this.#pd.call(pdpb.PD.UpdateServiceGCSafePoint, lease);
    if (minSafePoint > timestamp) throw tooOld(timestamp);
    this.#leasedAt.set(timestamp, now);
  }
}

function tooOld(timestamp: bigint): TindraError {
  const moment = new Date(physicalTime(timestamp)).toISOString();
  const advice = "Run it again and read its rows without a long pause, or raise tidb_gc_life_time.";
  const detail = `The statement sees the data as of ${moment}, which the cluster no longer keeps. ${advice}`;
  return new TindraError("SNAPSHOT_TOO_OLD", detail);
}
