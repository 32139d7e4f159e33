import { listOf } from "./byte-list.ts";
import type { Cluster } from "./cluster.ts";
import { keyFailure } from "./key-errors.ts";
import { clipRanges, compareKeys, hex, type KeyRange, successor } from "./keys.ts";
import { resolveLocks } from "./locks/resolver.ts";
import { type Init, type kvrpcpb, tikvpb } from "./proto/index.ts";
import { Budget } from "./retry.ts";

const PAIRS_PER_SCAN = 256;

export type Pair = Readonly<{ key: Uint8Array; value: Uint8Array }>;

/** The cluster's keys as of one timestamp. */
export class Snapshot {
  readonly cluster: Cluster;
  readonly timestamp: bigint;
  readonly signal: AbortSignal | undefined;
  /** Transactions that cannot commit at or before our timestamp. The first is the one that started at it: our own. */
  readonly #passable: Set<bigint>;

  constructor(cluster: Cluster, timestamp: bigint, signal?: AbortSignal) {
    this.cluster = cluster;
    this.timestamp = timestamp;
    this.signal = signal;
    this.#passable = new Set([timestamp]);
  }

  static async now(cluster: Cluster, signal?: AbortSignal): Promise<Snapshot> {
    return new Snapshot(cluster, await cluster.timestamps.next(), signal);
  }

  /** What every read at this snapshot sends. */
  get context(): Init<kvrpcpb.Context> {
    return { resolvedLocks: [...this.#passable] };
  }

  async get(key: Uint8Array): Promise<Uint8Array | undefined> {
    for (const budget = new Budget(this.signal); ;) {
      const request = { context: this.context, key, version: this.timestamp };
      const { error, value } = await this.cluster.sendForKey(key, tikvpb.Tikv.KvGet, request, budget);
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
      const reply = await this.cluster.attempt(region, tikvpb.Tikv.KvScan, request, budget, this.signal);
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
    await this.cluster.retention.hold(this.timestamp);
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
