/**
 * TiKV does not refuse a read whose versions were garbage-collected: it gives other rows. So a statement claims its
 * timestamp with a service safe point, which PD grants only if collection has not passed it, and which then holds
 * collection back. The claim is a lease, renewed while the statement runs, so a process that dies does no lasting harm.
 *
 * Every read is confirmed after its reply. That is free while the claim is known to be safe, and otherwise asks PD.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { TindraError } from "@tindra/core";
import { pdpb } from "./proto/index.ts";
import { Refusal, Status } from "./routing/channels.ts";
import type { Pd } from "./routing/pd.ts";
import { physicalTime } from "./routing/timestamps.ts";
import { unlessAborted } from "./unless-aborted.ts";

/** TiDB keeps every version for ten minutes at least, and a lease lasts as long. We rely on either for one minute. */
const SAFE_MS = 60_000;
const LEASE_SECONDS = 600;
/** A statement that ends sooner than this costs PD nothing. */
const TICK_MS = 100;
/** A statement does not wait longer for its lease to be taken back, since that lapses by itself. */
const RELEASE_MS = 1000;

/** A statement's claim on its timestamp. Each thread that reads has a copy. The times are this machine's clock. */
export type Claim = {
  readonly serviceId: string;
  readonly timestamp: bigint;
  /** After this, collection is no longer held back, and PD is asked about every read. */
  heldUntil: number;
  /** Until this, nothing that the timestamp sees can have been collected. */
  safeUntil: number;
};

/** For a reader that holds nothing back. */
export function withoutClaim(timestamp: bigint): Claim {
  return { serviceId: "tindra", timestamp, heldUntil: 0, safeUntil: physicalTime(timestamp) + SAFE_MS };
}

type Holding = { renewAt: number; renewal?: Promise<unknown> };

export class Retention {
  readonly #pd: Pd;
  readonly #clientId: string;
  readonly #held = new Map<Claim, Holding>();
  #claims = 0;
  #timer: NodeJS.Timeout | undefined;
  #hasGcState = true;

  constructor(pd: Pd, clientId: string) {
    this.#pd = pd;
    this.#clientId = clientId;
  }

  /** Claims a timestamp that PD gave after `askedAt`, for `maxMs` at most. Every claim must be released. */
  claim(timestamp: bigint, askedAt: number, maxMs = Infinity): Claim {
    const serviceId = `tindra-${this.#clientId}-${++this.#claims}`;
    const claim = { serviceId, timestamp, heldUntil: askedAt + maxMs, safeUntil: askedAt + SAFE_MS };
    this.#held.set(claim, { renewAt: askedAt + TICK_MS });
    this.#timer ??= setInterval(() => this.#renewDue(), TICK_MS).unref();
    return claim;
  }

  /** Claims a timestamp of any age, which takes a lease at once. */
  async claimPast(timestamp: bigint, maxMs?: number, signal?: AbortSignal): Promise<Claim> {
    const claim = this.claim(timestamp, Date.now(), maxMs);
    claim.safeUntil = 0;
    try {
      await this.confirm(claim, signal);
      return claim;
    } catch (error) {
      await this.release(claim);
      throw error;
    }
  }

  /** If this succeeds, whatever has been read at the claim's timestamp so far was right. */
  async confirm(claim: Claim, signal?: AbortSignal): Promise<void> {
    if (Date.now() < claim.safeUntil) return;
    const holding = this.#held.get(claim);
    await unlessAborted(holding ? this.#renewHeld(claim, holding) : this.#renew(claim), signal);
  }

  /** Never throws. */
  async release(claim: Claim): Promise<void> {
    const renewal = this.#held.get(claim)?.renewal;
    this.#held.delete(claim);
    claim.heldUntil = 0;
    if (!renewal) return;
    const withdrawn = renewal.then(() => this.#lease(claim, 0)).catch(() => undefined);
    await Promise.race([withdrawn, sleep(RELEASE_MS, undefined, { ref: false })]);
  }

  #renewDue(): void {
    const now = Date.now();
    for (const [claim, holding] of this.#held) {
      if (now >= claim.heldUntil) void this.release(claim);
      // If this fails, the statement's next confirmation finds out why.
      else if (now >= holding.renewAt) this.#renewHeld(claim, holding).catch(() => undefined);
    }
    if (this.#held.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #renewHeld(claim: Claim, holding: Holding): Promise<void> {
    holding.renewAt = Date.now() + SAFE_MS / 2;
    const renewal = this.#renew(claim);
    holding.renewal = Promise.allSettled([holding.renewal, renewal]).then(() => undefined);
    return renewal;
  }

  async #renew(claim: Claim): Promise<void> {
    const now = Date.now();
    const seconds = Math.max(0, Math.min(LEASE_SECONDS, Math.ceil((claim.heldUntil - now) / 1000)));
    // The least service safe point is where collection is going; the other is where it has been.
    const points = await Promise.all([this.#lease(claim, seconds), this.#collectedTo()]);
    const passed = points.find((point) => point > claim.timestamp);
    if (passed !== undefined) {
      claim.safeUntil = 0;
      throw tooOld(claim.timestamp, passed);
    }
    claim.safeUntil = Math.max(claim.safeUntil, Math.min(now + SAFE_MS, claim.heldUntil));
  }

  async #lease({ serviceId, timestamp }: Claim, seconds: number): Promise<bigint> {
    const lease = { serviceId: Buffer.from(serviceId), ttl: BigInt(seconds), safePoint: timestamp };
    return (await this.#pd.call(pdpb.PD.UpdateServiceGCSafePoint, lease)).minSafePoint;
  }

  async #collectedTo(): Promise<bigint> {
    try {
      if (this.#hasGcState) return (await this.#pd.call(pdpb.PD.GetGCState, {})).gcState?.txnSafePoint ?? 0n;
    } catch (error) {
      if (!(error instanceof Refusal && error.status === Status.unimplemented)) throw error;
      this.#hasGcState = false;
    }
    return (await this.#pd.call(pdpb.PD.GetGCSafePoint, {})).safePoint;
  }
}

export function momentOf(timestamp: bigint): string {
  return new Date(physicalTime(timestamp)).toISOString();
}

function tooOld(timestamp: bigint, safePoint: bigint): TindraError {
  return new TindraError(
    "SNAPSHOT_TOO_OLD",
    `The statement sees the data as of ${momentOf(timestamp)}, which is before the GC safe point, ` +
      `${momentOf(safePoint)}. Read at a later time, or raise tidb_gc_life_time.`,
  );
}
