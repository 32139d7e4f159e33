import { itemAt, type Mutations, sliceMutations } from "../byte-list.ts";
import type { Cluster } from "../cluster.ts";
import { mapConcurrently } from "../concurrently.ts";
import { DuplicateKey, keyFailure } from "../key-errors.ts";
import { countBefore } from "../keys.ts";
import { resolveLocks } from "../locks/resolver.ts";
import { type kvrpcpb, tikvpb } from "../proto/index.ts";
import { Budget } from "../retry.ts";
import type { Region } from "../routing/region.ts";
import { type Trace, traceOf } from "./footprint.ts";
import { mergeMutations } from "./mutations.ts";
import { electPrimary, lockTtl, type Ticket } from "./ticket.ts";

/** TiKV writes a request as one Raft entry, which may take 8 MiB. */
const RAFT_ENTRY_BYTES = 4 << 20;
/** A lock's timestamps and flags, and its framing in the entry. */
const LOCK_BYTES = 64;

export type Prewriter = Readonly<{
  cluster: Cluster;
  ticket: Ticket;
  /** Must reach `Transaction.track`. It is called before the locks are asked for. */
  track: (trace: Trace) => void;
  signal?: AbortSignal;
}>;

type Request = Readonly<{ region: Region; mutations: Mutations }>;

/**
 * The first phase: locks the keys and stores their values. It has copied `parts` by the time it returns its promise.
 *
 * A key that comes twice in one call is refused. In two calls it is not: the store takes the second for a retry.
 */
export async function prewrite(prewriter: Prewriter, parts: readonly Mutations[]): Promise<void> {
  await mapConcurrently(await preparePrewrite(prewriter, parts), prewriter.ticket.concurrency, (send) => send());
}

/** The same, for a caller that chooses when each request goes. */
export async function preparePrewrite(
  prewriter: Prewriter,
  parts: readonly Mutations[],
): Promise<(() => Promise<void>)[]> {
  const mutations = mergeMutations(parts);
  if (mutations.ops.length === 0) return [];
  const primary = electPrimary(prewriter.ticket, itemAt(mutations.keys, 0));
  const requests = await cutIntoRequests(prewriter.cluster, mutations, primary, new Budget(prewriter.signal));
  for (const request of requests) prewriter.track(traceOf(request.mutations.keys));
  return requests.map((request) => () => send(prewriter, primary, request, new Budget(prewriter.signal)));
}

async function cutIntoRequests(
  cluster: Cluster,
  mutations: Mutations,
  primary: Uint8Array,
  budget: Budget,
): Promise<Request[]> {
  const { ops, keys, values } = mutations;
  const requests: Request[] = [];
  for (let from = 0, to = 0; from < ops.length; from = to) {
    const region = await cluster.regions.locate(itemAt(keys, from), budget);
    const regionEnd = countBefore(keys, region.end);
    for (let bytes = 0; to < regionEnd; to++) {
      // Every lock names the primary key, and a long value is stored apart from its lock, under the key again.
      bytes +=
        LOCK_BYTES + primary.length + 2 * (keys.ends[to]! - keys.starts[to]!) + values.ends[to]! - values.starts[to]!;
      if (bytes > RAFT_ENTRY_BYTES && to > from) break;
    }
    requests.push({ region, mutations: sliceMutations(mutations, from, to) });
  }
  return requests;
}

async function send(
  prewriter: Prewriter,
  primaryLock: Uint8Array,
  { region, mutations }: Request,
  budget: Budget,
): Promise<void> {
  const { cluster, ticket } = prewriter;
  const startVersion = ticket.startTs;
  // With a minimum commit timestamp, readers push us aside rather than wait for us.
  const common = { mutations, primaryLock, startVersion, minCommitTs: startVersion + 1n };
  for (;;) {
    budget.signal?.throwIfAborted();
    const request = { ...common, lockTtl: lockTtl(ticket), txnSize: BigInt(mutations.ops.length) };
    const reply = await cluster.attempt(region, tikvpb.Tikv.KvPrewrite, request, budget);
    if (!reply) break;
    if (reply.errors.length === 0) return;
    const taken = reply.errors.find((error) => error.alreadyExist)?.alreadyExist!.key;
    if (taken) throw new DuplicateKey(taken, itemAt(mutations.values, countBefore(mutations.keys, taken)));
    const locks = reply.errors.map((error) => olderLock(error, startVersion));
    await resolveLocks(cluster, locks, budget);
  }
  for (const part of await cutIntoRequests(cluster, mutations, primaryLock, budget))
    await send(prewriter, primaryLock, part, budget);
}

/** We wait only for transactions that are older than ours, so no two can wait for each other. */
function olderLock(error: kvrpcpb.KeyError, startTs: bigint): kvrpcpb.LockInfo {
  if (!error.locked || error.locked.lockVersion > startTs) throw keyFailure(error);
  return error.locked;
}
