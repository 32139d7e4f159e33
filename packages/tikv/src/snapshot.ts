import { internalError } from "@tindra/core";
import { ascendingOrder, type ByteList, compareItems, itemAt, listOf, pickItems } from "./byte-list.ts";
import { Cluster, type ClusterSpec } from "./cluster.ts";
import { mapConcurrently } from "./concurrently.ts";
import { keyFailure } from "./key-errors.ts";
import { clipRanges, compareKeys, type KeyRange, successor } from "./keys.ts";
import { resolveLocks } from "./locks/resolver.ts";
import { type Init, kvrpcpb, tikvpb } from "./proto/index.ts";
import { type Claim, withoutClaim } from "./retention.ts";
import { Budget } from "./retry.ts";
import type { TikvReplicas } from "./routing/replicas.ts";
import type { Route } from "./routing/router.ts";
import { unlessAborted } from "./unless-aborted.ts";

const PAIRS_PER_SCAN = 256;
const REGIONS_AT_ONCE = 32;
const NO_VALUE = new Uint8Array(0);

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

/** The cluster's keys as of one timestamp. It can be made while PD has yet to give that, and its reads then wait. */
export class Snapshot {
  readonly cluster: Cluster;
  readonly signal: AbortSignal | undefined;
  #claim: Claim | Promise<Claim>;
  #policy: ReadPolicy;
  /** Transactions that cannot commit at or before our timestamp, other than our own, which started at it. */
  readonly #passable = new Set<bigint>();

  constructor(cluster: Cluster, at: bigint | Claim | Promise<Claim>, signal?: AbortSignal, policy: ReadPolicy = {}) {
    this.cluster = cluster;
    this.#claim = typeof at === "bigint" ? withoutClaim(at) : at;
    this.signal = signal;
    this.#policy = policy;
    // Each read that waits for it gets the failure.
    if (at instanceof Promise)
      at.then(
        (claim) => (this.#claim = claim),
        () => undefined,
      );
  }

  static async now(cluster: Cluster, signal?: AbortSignal): Promise<Snapshot> {
    return new Snapshot(cluster, await unlessAborted(cluster.timestamps.next(), signal), signal);
  }

  /** On a worker. */
  static open({ cluster, claim, policy }: SnapshotSpec, signal?: AbortSignal): Snapshot {
    return new Snapshot(Cluster.of(cluster), claim, signal, policy);
  }

  /** Settles once `timestamp`, `spec` and `context` may be read. */
  get ready(): Promise<unknown> {
    return Promise.resolve(this.#claim);
  }

  get timestamp(): bigint {
    return this.#givenClaim.timestamp;
  }

  get #givenClaim(): Claim {
    if (this.#claim instanceof Promise) throw internalError("A snapshot was used before it had its timestamp.");
    return this.#claim;
  }

  get spec(): SnapshotSpec {
    return { cluster: this.cluster.spec, claim: this.#givenClaim, policy: this.#policy };
  }

  get policy(): ReadPolicy {
    return this.#policy;
  }

  /** How its reads of TiKV travel. */
  get route(): Route {
    return { replicas: this.#policy.replicas, signal: this.signal };
  }

  /** The same reads, which only this signal stops. */
  withSignal(signal: AbortSignal): Snapshot {
    return new Snapshot(this.cluster, this.#claim, signal, this.#policy);
  }

  /** For work that must not see half of a transaction: a write, or a lookup of the rows that an index names. */
  requireSnapshotIsolation(): void {
    this.#policy = { ...this.#policy, isolation: "SI" };
  }

  /** What every read at this snapshot sends. */
  get context(): Init<kvrpcpb.Context> {
    const { priority = "Normal", isolation = "SI" } = this.#policy;
    return {
      priority: kvrpcpb.CommandPri[priority],
      isolationLevel: kvrpcpb.IsolationLevel[isolation],
      resolvedLocks: [this.timestamp, ...this.#passable],
    };
  }

  async get(key: Uint8Array): Promise<Uint8Array | undefined> {
    await this.ready;
    for (const budget = new Budget(this.signal); ;) {
      const request = { context: this.context, key, version: this.timestamp };
      const { error, value } = await this.cluster.sendForKey(key, tikvpb.Tikv.KvGet, request, budget, this.route);
      if (!error) return this.confirm(value.length > 0 ? value : undefined);
      await this.passLocks([lockIn(error)], budget);
    }
  }

  /** The value of each key, in the order given. */
  async batchGet(keys: readonly Uint8Array[]): Promise<(Uint8Array | undefined)[]> {
    const values = await this.#valuesOf(listOf(keys));
    return values.map((value) => (value.length > 0 ? value : undefined));
  }

  /** The same in bulk, with an empty value for a key that is absent. The keys must stay as they are until it ends. */
  async getAll(keys: ByteList): Promise<ByteList> {
    return listOf(await this.#valuesOf(keys));
  }

  async #valuesOf(keys: ByteList): Promise<Uint8Array[]> {
    await this.ready;
    const order = ascendingOrder(keys);
    const distinct = order.filter((index, at) => at === 0 || compareItems(keys, order[at - 1]!, index) < 0);
    const parts = await this.cluster.regions.group(pickItems(keys, distinct), new Budget(this.signal));
    const found = await mapConcurrently(parts, REGIONS_AT_ONCE, (part) => this.#pairsOf(part));
    // No store promises an order.
    const pairs = found.flat().sort((a, b) => compareKeys(a.key, b.key));
    const values = new Array<Uint8Array>(order.length).fill(NO_VALUE);
    let next = 0;
    for (const index of order) {
      const key = itemAt(keys, index);
      while (next < pairs.length && compareKeys(pairs[next]!.key, key) < 0) next++;
      if (next < pairs.length && compareKeys(pairs[next]!.key, key) === 0) values[index] = pairs[next]!.value;
    }
    return this.confirm(values);
  }

  async #pairsOf(keys: ByteList): Promise<Pair[]> {
    for (const budget = new Budget(this.signal); ;) {
      const request = (part: ByteList): Init<kvrpcpb.BatchGetRequest> => ({
        context: this.context,
        version: this.timestamp,
        keys: part,
      });
      const replies = await this.cluster.sendForKeys(keys, tikvpb.Tikv.KvBatchGet, request, budget, this.route);
      const locks = replies.flatMap(locksIn);
      if (locks.length === 0) return replies.flatMap(({ pairs }) => pairs).filter(({ value }) => value.length > 0);
      await this.passLocks(locks, budget);
    }
  }

  /** The first pairs of a range, in order. It is for metadata: tables are read through the coprocessor. */
  async scan({ start, end }: KeyRange, limit = Infinity): Promise<Pair[]> {
    await this.ready;
    const pairs: Pair[] = [];
    let budget = new Budget(this.signal);
    while (pairs.length < limit && compareKeys(start, end) < 0) {
      const region = await this.cluster.regions.locate(start, budget);
      const endKey = clipRanges([{ start, end }], region)[0]!.end;
      const request = {
        context: this.context,
        startKey: start,
        endKey,
        limit: Math.min(PAIRS_PER_SCAN, limit - pairs.length),
        version: this.timestamp,
      };
      const reply = await this.cluster.attempt(region, tikvpb.Tikv.KvScan, request, budget, this.route);
      if (!reply) continue;
      const locks = locksIn(reply);
      if (locks.length > 0) {
        await this.passLocks(locks, budget);
        continue;
      }
      pairs.push(...reply.pairs);
      start = reply.pairs.length < request.limit ? endKey : successor(reply.pairs.at(-1)!.key);
      budget = new Budget(this.signal);
    }
    return this.confirm(pairs);
  }

  /** Gives back what has just been read, unless garbage collection may have got there first. */
  async confirm<T>(read: T): Promise<T> {
    await this.cluster.retention.confirm(this.#givenClaim, this.signal);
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
