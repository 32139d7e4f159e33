import { type StatementContext, TindraError } from "@tindra/core";
import { SCHEMA_VERSION_KEY } from "@tindra/tidb-codec";
import { type Claim, type Cluster, momentOf, pastTimestamp, type ReadPolicy, Snapshot } from "@tindra/tikv";
import { unlessAborted } from "@tindra/tikv";
import type { Shared, Statement } from "../statement.ts";
import { type SnapshotOptions, snapshotOptions } from "./options.ts";

/** The times at which one statement reads: its own, and one for each TIMESTAMP AS OF. It holds them all until it ends. */
export class Moments {
  readonly #cluster: Cluster;
  readonly #shared: Shared;
  readonly #context: StatementContext;
  readonly #options: SnapshotOptions;
  readonly #claims: Claim[] = [];
  #present: Promise<Claim> | undefined;
  #past: Map<number, Promise<Statement>> | undefined;

  constructor(cluster: Cluster, shared: Shared, context: StatementContext) {
    this.#cluster = cluster;
    this.#shared = shared;
    this.#context = context;
    this.#options = snapshotOptions(context.settings);
  }

  /** With `mayPresume`, the statement is planned while its timestamp and its schema's version are on their way. */
  now(): Promise<Statement> {
    const { timestamps, retention } = this.#cluster;
    const startedAt = Date.now();
    this.#present = unlessAborted(timestamps.next(), this.#context.signal).then((timestamp) => {
      const claim = retention.claim(timestamp, startedAt, this.#options.maxHoldMs);
      this.#claims.push(claim);
      return claim;
    });
    return this.#statementAt(this.#present, startedAt, false);
  }

  at(unixMs: number): Promise<Statement> {
    this.#past ??= new Map();
    if (!this.#past.has(unixMs)) this.#past.set(unixMs, this.#openPast(unixMs));
    return this.#past.get(unixMs)!;
  }

  async release(): Promise<void> {
    // One that is still being opened has yet to make its claim.
    await this.#present?.catch(() => undefined);
    if (this.#past) await Promise.allSettled(this.#past.values());
    for (const claim of this.#claims) await this.#cluster.retention.release(claim);
  }

  async #openPast(unixMs: number): Promise<Statement> {
    const [cluster, { signal }, startedAt] = [this.#cluster, this.#context, Date.now()];
    const timestamp = await pastTimestamp(cluster, unixMs, signal);
    const claim = await cluster.retention.claimPast(timestamp, this.#options.maxHoldMs, signal);
    this.#claims.push(claim);
    if (!(await new Snapshot(cluster, claim, signal).get(SCHEMA_VERSION_KEY))) {
      const detail = `The cluster had no data yet at ${momentOf(claim.timestamp)}. Read at a later time.`;
      throw new TindraError("SNAPSHOT_TOO_OLD", detail);
    }
    return this.#statementAt(claim, startedAt, true);
  }

  async #statementAt(claim: Claim | Promise<Claim>, startedAt: number, isPast: boolean): Promise<Statement> {
    // The past may be what a write copies from, and has few locks for RC to step around.
    const policy: ReadPolicy = isPast ? { ...this.#options.policy, isolation: "SI" } : this.#options.policy;
    const { signal, mayPresume } = this.#context;
    // The schema must be whole, and its regions need not have the replicas that the tables have.
    const forSchema = new Snapshot(this.#cluster, claim, signal, { priority: policy.priority });
    const { schemas } = this.#shared;
    return {
      snapshot: new Snapshot(this.#cluster, claim, signal, policy),
      startedAt,
      isPast,
      schema: (mayPresume && !isPast && schemas.presume(forSchema)) || (await schemas.at(forSchema)),
      validations: new Map(),
      zeroDates: new Set(),
      ...this.#context,
      ...this.#shared,
    };
  }
}
