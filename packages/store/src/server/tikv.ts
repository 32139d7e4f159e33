import type { UntypedServiceImplementation } from "@grpc/grpc-js";
import { toProblem } from "@tindra/core";
import { type ByteList, type coprocessor, type errorpb, type Init, itemsOf, type kvrpcpb } from "@tindra/tikv/proto";
import { rangeOfKeys } from "../mvcc/pending.ts";
import { type KeyError, sortedMutations } from "../mvcc/prewrite.ts";
import { Entries, Kind } from "../storage/entries.ts";
import type { Packed } from "../storage/packed.ts";
import type { Region } from "../storage/region.ts";
import { hexOf, rangeOfKey } from "../storage/run.ts";
import type { Store } from "../store.ts";
import { batchCommands } from "./batch-commands.ts";
import { assertWithin, describeRegion, RegionError, regionOfContext } from "./cluster.ts";
import { coprocess, coprocessorService } from "./coprocessor.ts";
import { lock, unlock, waitingForLocks } from "./pessimistic.ts";
import type { StoreQueue } from "./queue.ts";
import { batchGet, clipped, get, scan } from "./reads.ts";
import { unary } from "./unary.ts";

/** TiKV's default limit on a Raft entry, which is what bounds one prewrite. */
const MAX_PREWRITE_BYTES = 8 * 2 ** 20;

type Routed = Readonly<{ context?: kvrpcpb.Context }>;
type Refusable = Readonly<{ regionError?: Init<errorpb.Error> }>;
type Handler<Request, Response> = (store: Store, region: Region, request: Request) => Response;

const abort = (error: unknown): KeyError => ({ abort: `The embedded store failed: ${toProblem(error).detail}` });
const asError = (error: unknown): Readonly<{ error: KeyError }> => ({ error: abort(error) });
const asErrors = (error: unknown): Readonly<{ errors: KeyError[] }> => ({ errors: [abort(error)] });

export function tikvService(queue: StoreQueue): UntypedServiceImplementation {
  /** `onFailure` makes a response of any error that is not the region's. */
  const routed =
    <Request extends Routed, Response>(
      handle: Handler<Request, Response>,
      onFailure: (error: unknown, request: Request) => NoInfer<Response> | Promise<NoInfer<Response>>,
    ) =>
    (request: Request): Promise<Response | Refusable> =>
      queue
        .run((store) => handle(store, regionOfContext(store.regions, request.context), request))
        .catch((error: unknown) =>
          error instanceof RegionError ? { regionError: error.details } : onFailure(error, request),
        );
  // A failure may come after the commit itself is safe, so the recovered store is asked what happened.
  const afterFailedCommit = (
    error: unknown,
    { startVersion }: kvrpcpb.CommitRequest,
  ): Promise<Init<kvrpcpb.CommitResponse>> =>
    queue.run(({ transactions }) => (transactions.rollBack(startVersion) ? {} : asError(error)));
  const commands = {
    get: routed(get, asError),
    batchGet: routed(batchGet, asError),
    scan: routed(scan, asError),
    scanLock: routed(scanLock, asError),
    prewrite: routed(prewrite, asErrors),
    commit: routed(commit, afterFailedCommit),
    batchRollback: routed(rollBack, asError),
    resolveLock: routed(resolveLock, asError),
    txnHeartBeat: routed(heartBeat, asError),
    checkTxnStatus: routed(checkStatus, asError),
    pessimisticLock: waitingForLocks(routed(lock, asErrors)),
    pessimisticRollback: routed(unlock, asErrors),
    coprocessor: (request: coprocessor.Request) => coprocess(queue, request),
  };
  return {
    KvGet: unary(commands.get),
    KvBatchGet: unary(commands.batchGet),
    KvScan: unary(commands.scan),
    KvScanLock: unary(commands.scanLock),
    KvPrewrite: unary(commands.prewrite),
    KvCommit: unary(commands.commit),
    KvBatchRollback: unary(commands.batchRollback),
    KvResolveLock: unary(commands.resolveLock),
    KvTxnHeartBeat: unary(commands.txnHeartBeat),
    KvCheckTxnStatus: unary(commands.checkTxnStatus),
    KvPessimisticLock: unary(commands.pessimisticLock),
    KVPessimisticRollback: unary(commands.pessimisticRollback),
    SplitRegion: unary(routed(split, (error) => Promise.reject(error))),
    BatchCommands: batchCommands(commands),
    ...coprocessorService(queue),
  };
}

function keysWithin(region: Region, list: ByteList): Packed {
  const entries = new Entries();
  for (const key of itemsOf(list)) entries.push(Kind.lock, key, key.subarray(0, 0));
  const { keys } = entries.sorted();
  if (keys.count > 0) assertWithin(region, rangeOfKeys(keys));
  return keys;
}

function prewrite(store: Store, region: Region, request: kvrpcpb.PrewriteRequest): Init<kvrpcpb.PrewriteResponse> {
  const mutations = sortedMutations(request.mutations);
  if (mutations.count === 0) return {};
  assertWithin(region, rangeOfKeys(mutations.keys));
  if (mutations.bytes > MAX_PREWRITE_BYTES) {
    throw new RegionError(`A write of ${mutations.bytes} bytes is too large.`, { raftEntryTooLarge: {} });
  }
  const error = store.transactions.prewrite(region, mutations, request);
  return { errors: error && [error] };
}

function commit(store: Store, region: Region, request: kvrpcpb.CommitRequest): Init<kvrpcpb.CommitResponse> {
  const keys = keysWithin(region, request.keys);
  return keys.count === 0
    ? {}
    : { error: store.transactions.commit(request.startVersion, request.commitVersion, keys) };
}

function rollBack(
  store: Store,
  region: Region,
  request: kvrpcpb.BatchRollbackRequest,
): Init<kvrpcpb.BatchRollbackResponse> {
  keysWithin(region, request.keys);
  return { error: store.transactions.rollBack(request.startVersion) };
}

function resolveLock(store: Store, _: Region, request: kvrpcpb.ResolveLockRequest): Init<kvrpcpb.ResolveLockResponse> {
  const { txnInfos, startVersion, commitVersion } = request;
  const outcomes = txnInfos.length > 0 ? txnInfos : [{ txn: startVersion, status: commitVersion }];
  return { error: outcomes.map(({ txn, status }) => store.transactions.resolve(txn, status)).find(Boolean) };
}

function heartBeat(
  store: Store,
  region: Region,
  request: kvrpcpb.TxnHeartBeatRequest,
): Init<kvrpcpb.TxnHeartBeatResponse> {
  assertWithin(region, rangeOfKey(hexOf(request.primaryLock)));
  return store.transactions.heartBeat(request);
}

function checkStatus(
  store: Store,
  region: Region,
  request: kvrpcpb.CheckTxnStatusRequest,
): Init<kvrpcpb.CheckTxnStatusResponse> {
  assertWithin(region, rangeOfKey(hexOf(request.primaryKey)));
  return store.transactions.checkStatus(request);
}

function scanLock(store: Store, region: Region, request: kvrpcpb.ScanLockRequest): Init<kvrpcpb.ScanLockResponse> {
  const range = clipped(region, request.startKey, request.endKey);
  return { locks: store.transactions.scanLocks(range, request.maxVersion, request.limit || Infinity) };
}

function split(
  { regions }: Store,
  region: Region,
  request: kvrpcpb.SplitRegionRequest,
): Init<kvrpcpb.SplitRegionResponse> {
  const keys = keysWithin(region, request.splitKeys);
  for (let index = 0; index < keys.count; index++) regions.split(keys.hexAt(index));
  return { regions: regions.overlapping(region).map(describeRegion) };
}
