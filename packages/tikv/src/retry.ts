import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { type ErrorCode, TindraError } from "@tindra/core";

/** The nth wait for one cause is `min(capMs, baseMs * 2^n)`, less up to half at random. */
type Policy = Readonly<{ baseMs: number; capMs: number; retries?: number; givesUpWith: ErrorCode }>;

const POLICIES = {
  /** The reply said where the region went, so there is nothing to wait for unless that goes on. */
  redirected: { baseMs: 0.01, capMs: 500, givesUpWith: "STORAGE_UNAVAILABLE" },
  regionMoved: { baseMs: 2, capMs: 500, givesUpWith: "STORAGE_UNAVAILABLE" },
  regionNotReady: { baseMs: 2, capMs: 1000, givesUpWith: "STORAGE_UNAVAILABLE" },
  regionRecovering: { baseMs: 500, capMs: 10_000, givesUpWith: "STORAGE_UNAVAILABLE" },
  storeBusy: { baseMs: 2000, capMs: 10_000, givesUpWith: "STORAGE_UNAVAILABLE" },
  diskFull: { baseMs: 500, capMs: 5000, retries: 3, givesUpWith: "STORAGE_UNAVAILABLE" },
  storeUnreachable: { baseMs: 100, capMs: 2000, givesUpWith: "STORAGE_UNAVAILABLE" },
  storeSilent: { baseMs: 100, capMs: 100, retries: 1, givesUpWith: "STORAGE_UNAVAILABLE" },
  noReplica: { baseMs: 20, capMs: 100, retries: 2, givesUpWith: "NO_MATCHING_REPLICA" },
  pdLeaderLost: { baseMs: 50, capMs: 2000, retries: 10, givesUpWith: "PD_UNREACHABLE" },
  lockAlive: { baseMs: 10, capMs: 3000, givesUpWith: "LOCK_WAIT_TIMEOUT" },
  primaryMissing: { baseMs: 2, capMs: 500, givesUpWith: "LOCK_WAIT_TIMEOUT" },
  commitOvertaken: { baseMs: 0.1, capMs: 200, givesUpWith: "WRITE_CONFLICT" },
  writeConflict: { baseMs: 2, capMs: 200, givesUpWith: "WRITE_CONFLICT" },
} as const satisfies Record<string, Policy>;

export type RetryCause = keyof typeof POLICIES;

/** Long enough to outlast the locks of a writer that died. */
const BUDGET_MS = 40_000;

/** The time that one request may spend waiting between its attempts. */
export class Budget {
  readonly signal: AbortSignal | undefined;
  /** Set once an attempt has ended with no word of whether the store applied it. */
  inDoubt = false;
  readonly #attempts = new Map<RetryCause, number>();
  #failuresByStore: Map<bigint, number> | undefined;
  #leftMs: number;

  constructor(signal?: AbortSignal, totalMs = BUDGET_MS) {
    this.signal = signal;
    this.#leftMs = totalMs;
  }

  noteFailureAt(storeId: bigint): void {
    (this.#failuresByStore ??= new Map()).set(storeId, this.failuresAt(storeId) + 1);
  }

  failuresAt(storeId: bigint): number {
    return this.#failuresByStore?.get(storeId) ?? 0;
  }

  /** Sleeps before the next attempt, or throws with `detail` when the budget is spent. */
  async wait(cause: RetryCause, detail: string): Promise<void> {
    const { baseMs, capMs, retries = Infinity, givesUpWith }: Policy = POLICIES[cause];
    const attempt = this.#attempts.get(cause) ?? 0;
    this.#attempts.set(cause, attempt + 1);
    if (attempt >= retries || this.#leftMs <= 0) throw new TindraError(givesUpWith, detail);
    const ms = Math.min(capMs, baseMs * 2 ** attempt) * (1 - Math.random() / 2);
    this.#leftMs -= ms;
    // Many requests at once share a statement's signal, which Node would take for a leak.
    if (this.signal) setMaxListeners(0, this.signal);
    if (ms >= 1) await sleep(ms, undefined, { signal: this.signal }).catch(() => undefined);
    this.signal?.throwIfAborted();
  }
}
