import { listOf } from "./byte-list.ts";
import { Cluster, type ClusterSpec } from "./cluster.ts";
import { keyFailure } from "./key-errors.ts";
import { clipRanges, compareKeys, hex, type KeyRange, successor } from "./keys.ts";
import { resolveLocks } from "./locks/resolver.ts";
import { type Init, kvrpcpb, tikvpb } from "./proto/index.ts";
import { type Claim, withoutClaim } from "./retention.ts";
import { Budget } from "./retry.ts";
import type { TikvReplicas } from "./routing/replicas.ts";

const PAIRS_PER_SCAN = 256;

export type Pair = Readonly<{ key: Uint8Array; value: Uint8Array }>;

export type ReadPolicy = Readonly<{
  priority?: keyof typeof kvrpcpb.CommandPri;
  /** RC takes no notice of locks, so it may see only part of a transaction that is committing. */
  isolation?: keyof typeof kvrpcpb.IsolationLevel;
  /** Without it, reads go to the leaders. */
  replicas?: TikvReplicas;
}>;

/** Plain data, by which another thread reads just as a snapshot does. */
export type SnapshotSpec = Readonly<{ cluster: ClusterSpec; claim: Claim; policy: ReadPolicy }>;

/** The cluster's keys as of one timestamp. */
export class Snapshot {
  readonly cluster: Cluster;
  readonly timestamp: bigint;
  readonly signal: AbortSignal | undefined;
  readonly #claim: Claim;
  #policy: ReadPolicy;
  /** Transactions that cannot commit at or before our timestamp. The first is the one that started at it: our own. */
  readonly #passable: Set<bigint>;

  constructor(cluster: Cluster, at: bigint | Claim, signal?: AbortSignal, policy: ReadPolicy = {}) {
    this.cluster = cluster;
    this.#claim = typeof at === "bigint" ? withoutClaim(at) : at;
    this.timestamp = this.#claim.timestamp;
    this.signal = signal;
    this.#policy = policy;
    this.#passable = new Set([this.timestamp]);
  }

  static async now(cluster: Cluster, signal?: AbortSignal): Promise<Snapshot> {
    return new Snapshot(cluster, await cluster.timestamps.next(), signal);
  }

  /** On a worker. */
  static open({ cluster, claim, policy }: SnapshotSpec, signal?: AbortSignal): Snapshot {
    return new Snapshot(Cluster.of(cluster), claim, signal, policy);
  }

  get spec(): SnapshotSpec {
    return { cluster: this.cluster.spec, claim: this.#claim, policy: this.#policy };
  }

  get policy(): ReadPolicy {
    return this.#policy;
  }

  /** The same reads, which only this signal stops. */
  withSignal(signal: AbortSignal): Snapshot {
    return new Snapshot(this.cluster, this.#claim, signal, this.#policy);
  }

  /** For a statement that turns out to write: it must not build on half of another transaction. */
  requireSnapshotIsolation(): void {
    this.#policy = { ...this.#policy, isolation: "SI" };
  }

  /** What every read at this snapshot sends. */
  get context(): Init<kvrpcpb.Context> {
    const { priority = "Normal", isolation = "SI" } = this.#policy;
    return {
      priority: kvrpcpb.CommandPri[priority],
      isolationLevel: kvrpcpb.IsolationLevel[isolation],
      resolvedLocks: [...this.#passable],
    };
  }

  async get(key: Uint8Array): Promise<Uint8Array | undefined> {
    for (const budget = new Budget(this.signal); ;) {
      const request = { context: this.context, key, version: this.timestamp };
      const { error, value } = await this.cluster.sendForKey(key, tikvpb.Tikv.KvGet, request, budget, this.#policy);
      if (!error) return this.confirm(value.length > 0 ? value : undefined);
      await this.passLocks([lockIn(error)], budget);
    }
  }

  /** The value of each key, in the order given. */
  async batchGet(keys: readonly Uint8Array[]): Promise<(Uint8Array | undefined)[]> {
    const ascending = listOf(keys.toSorted(compareKeys));
    for (const budget = new Budget(this.signal); ;) {
      const common = { context: this.context, version: this.timestamp };
      const replies = await this.cluster.sendForKeys(
        ascending,
        tikvpb.Tikv.KvBatchGet,
        (part) => ({ ...common, keys: part }),
        budget,
        this.#policy,
      );
      const locks = replies.flatMap(locksIn);
      if (locks.length > 0) {
        await this.passLocks(locks, budget);
        continue;
      }
      const found = replies.flatMap(({ pairs }) => pairs).filter(({ value }) => value.length > 0);
      const values = new Map(found.map(({ key, value }) => [hex(key), value]));
      return this.confirm(keys.map((key) => values.get(hex(key))));
    }
  }

  /** Every pair in a range, in order. It is for metadata: tables are read through the coprocessor. */
  async scan({ start, end }: KeyRange): Promise<Pair[]> {
    const pairs: Pair[] = [];
    const route = { replicas: this.#policy.replicas, signal: this.signal };
    let budget = new Budget(this.signal);
    while (compareKeys(start, end) < 0) {
      const region = await this.cluster.regions.locate(start, budget);
      const endKey = clipRanges([{ start, end }], region)[0]!.end;
      const request = {
        context: this.context,
        startKey: start,
        endKey,
        limit: PAIRS_PER_SCAN,
        version: this.timestamp,
      };
      const reply = await this.cluster.attempt(region, tikvpb.Tikv.KvScan, request, budget, route);
      if (!reply) continue;
      const locks = locksIn(reply);
      if (locks.length > 0) {
        await this.passLocks(locks, budget);
        continue;
      }
      pairs.push(...reply.pairs);
      start = reply.pairs.length < PAIRS_PER_SCAN ? endKey : successor(reply.pairs.at(-1)!.key);
      budget = new Budget(this.signal);
    }
    return this.confirm(pairs);
  }

  /** Gives back what has just been read, unless garbage collection may have got there first. */
  async confirm<T>(read: T): Promise<T> {
    await this.cluster.retention.confirm(this.#claim);
    return read;
  }

  /** Does what it can about locks that stopped a read, which is then worth sending again. */
  async passLocks(locks: readonly kvrpcpb.LockInfo[], budget: Budget): Promise<void> {
    for (const startTs of await resolveLocks(this.cluster, locks, budget, this.timestamp)) this.#passable.add(startTs);
  }
}

function lockIn(error: kvrpcpb.KeyError): kvrpcpb.LockInfo {
  if (!error.locked) throw keyFailure(error);
  return error.locked;
}

function locksIn(reply: kvrpcpb.ScanResponse | kvrpcpb.BatchGetResponse): kvrpcpb.LockInfo[] {
  return [reply, ...reply.pairs].flatMap(({ error }) => (error ? lockIn(error) : []));
}
