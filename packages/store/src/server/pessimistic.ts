/** Locks that a transaction takes before it writes. Tindra takes none, but other clients do. */
import { setTimeout as sleep } from "node:timers/promises";
import { type Init, itemsOf, kvrpcpb, listOf } from "@tindra/tikv/proto";
import { readLatest } from "../mvcc/direct.ts";
import { rangeOfKeys } from "../mvcc/pending.ts";
import { Entries } from "../storage/entries.ts";
import type { Region } from "../storage/region.ts";
import { hexOf } from "../storage/run.ts";
import type { Store } from "../store.ts";
import { assertWithin } from "./cluster.ts";

type Request = kvrpcpb.PessimisticLockRequest;
type Response = Init<kvrpcpb.PessimisticLockResponse>;

const { Assertion, Op } = kvrpcpb;

/** As in TiKV. The client then looks whether the holder is alive, and asks again. */
const MAX_WAIT_MS = 1000;
const POLL_MS = 2;
const NO_VALUE = Buffer.alloc(0);

export function lock(store: Store, region: Region, request: Request): Response {
  const { mutations, returnValues, checkExistence, lockOnlyIfExists } = request;
  if (request.wakeUpMode !== 0 || mutations.some(({ op }) => op !== Op.PessimisticLock)) {
    return { errors: [{ abort: "The embedded store has neither fair nor shared locks." }] };
  }
  const wanted = new Entries();
  for (const { key, assertion } of mutations)
    wanted.push(assertion === Assertion.NotExist ? Op.Insert : Op.Lock, key, NO_VALUE);
  const sorted = wanted.sorted();
  if (sorted.count === 0) return {};
  assertWithin(region, rangeOfKeys(sorted.keys));
  const error = store.transactions.checkLockable(region, sorted, request);
  if (error) return { errors: [error] };

  const values = returnValues || checkExistence ? mutations.map(({ key }) => latestValue(store, key)) : undefined;
  const keys = mutations.flatMap(({ key }, index) => (lockOnlyIfExists && !values?.[index] ? [] : hexOf(key)));
  store.transactions.hold(keys, request);
  return {
    values: returnValues ? listOf(values!.map((value) => value ?? NO_VALUE)) : undefined,
    notFounds: values?.map((value) => !value),
  };
}

function latestValue({ regions }: Store, key: Uint8Array): Buffer | undefined {
  const { count, values } = readLatest(regions, { start: key, end: Buffer.concat([key, Buffer.of(0)]) }, 1);
  return count > 0 ? values.at(0) : undefined;
}

export function unlock(
  { transactions }: Store,
  _: Region,
  request: kvrpcpb.PessimisticRollbackRequest,
): Init<kvrpcpb.PessimisticRollbackResponse> {
  transactions.letGo(request.startVersion, itemsOf(request.keys).map(hexOf), request.forUpdateTs);
  return {};
}

type Wait = Readonly<{ waiter: bigint; holder: bigint }>;

/** Tries again while another transaction has a key, unless that one is waiting, however indirectly, for this. */
export function waitingForLocks(
  attempt: (request: Request) => Promise<Response>,
): (request: Request) => Promise<Response> {
  const waits = new Map<Request, Wait>();
  const waitsFor = (from: bigint, to: bigint): boolean => {
    const reached = new Set([from]);
    for (const each of reached)
      for (const { waiter, holder } of waits.values()) if (waiter === each) reached.add(holder);
    return reached.has(to);
  };
  return async (request) => {
    const until = performance.now() + Math.min(Number(request.waitTimeout) || MAX_WAIT_MS, MAX_WAIT_MS);
    try {
      for (;;) {
        const response = await attempt(request);
        const locked = response.errors?.[0]?.locked;
        if (!locked || performance.now() >= until) return response;
        const [waiter, holder] = [request.startVersion, locked.lockVersion!];
        if (waitsFor(holder, waiter)) return { errors: [{ deadlock: { lockTs: holder, lockKey: locked.key } }] };
        waits.set(request, { waiter, holder });
        await sleep(POLL_MS);
      }
    } finally {
      waits.delete(request);
    }
  };
}
