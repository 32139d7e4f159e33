/**
 * An optimistic transaction, by two-phase commit:
 *
 *   prewrite    any thread that has the ticket locks keys, each lock naming the one primary key
 *   commit      the primary's lock becomes a version, which commits the whole transaction at that instant
 *   finish      the other locks follow the primary, be it committed or rolled back
 *
 * This class is the coordinator. It never sees the values, and keeps only a footprint of the keys.
 */
import { TindraError } from "@tindra/core";
import type { Cluster } from "../cluster.ts";
import { commitPrimary } from "./commit.ts";
import { finishKeys, finishRegions } from "./finish.ts";
import { Footprint, type Trace } from "./footprint.ts";
import { startHeartbeat } from "./heartbeat.ts";
import { newTicket, primaryOf, type Ticket, type TransactionOptions } from "./ticket.ts";

export class Transaction {
  readonly ticket: Ticket;
  readonly #cluster: Cluster;
  readonly #footprint = new Footprint();
  readonly #stopHeartbeat: () => void;
  #mayRollBack = true;

  /** It must end with `commit` or `rollBack`. `startedAt` is this machine's clock when `startTs` was asked for. */
  constructor(cluster: Cluster, startTs: bigint, startedAt: number, options: TransactionOptions = {}) {
    this.#cluster = cluster;
    this.ticket = newTicket(startTs, startedAt, options);
    this.#stopHeartbeat = startHeartbeat(cluster, this.ticket);
  }

  track(trace: Trace): void {
    this.#footprint.add(trace);
  }

  /** Call it when every prewrite has succeeded. `approve` may refuse the commit timestamp by throwing. */
  async commit(approve: (commitTs: bigint) => Promise<void> = () => Promise.resolve()): Promise<void> {
    const { startTs } = this.ticket;
    const primary = primaryOf(this.ticket);
    if (!primary) return this.#stopHeartbeat();
    const listed = this.#footprint.keys();
    try {
      const committed = await commitPrimary(this.#cluster, { startTs, primary, keys: listed ?? [primary], approve });
      this.#mayRollBack = false;
      if (!this.ticket.leavesSecondaries) await this.#finish(committed.commitTs, listed && committed.keysLeft);
    } catch (error) {
      if (error instanceof TindraError && error.code === "COMMIT_OUTCOME_UNKNOWN") this.#mayRollBack = false;
      throw error;
    } finally {
      this.#stopHeartbeat();
    }
  }

  /** Call it when no prewrite is on its way. It does nothing if the transaction has committed, or may have. */
  async rollBack(): Promise<void> {
    this.#stopHeartbeat();
    const primary = primaryOf(this.ticket);
    if (!primary || !this.#mayRollBack) return;
    this.#mayRollBack = false;
    // The primary goes first, so that no other lock can be undone in a transaction that did commit.
    if (await this.#finish(0n, [primary])) await this.#finish(0n, this.#footprint.keys());
  }

  /** Gives whether it worked. A lock that is left changes no outcome, and its next reader clears it. */
  async #finish(commitVersion: bigint, keys: readonly Uint8Array[] | undefined): Promise<boolean> {
    const outcome = { startVersion: this.ticket.startTs, commitVersion };
    try {
      await (keys
        ? finishKeys(this.#cluster, outcome, keys)
        : finishRegions(this.#cluster, outcome, this.#footprint.spans(), this.ticket.concurrency));
      return true;
    } catch {
      return false;
    }
  }
}
