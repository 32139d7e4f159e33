/** The coprocessor's RPCs. A stream is a series of pages, between which the store serves others. */
import { setTimeout as sleep } from "node:timers/promises";
import type { handleServerStreamingCall, UntypedServiceImplementation } from "@grpc/grpc-js";
import { toProblem } from "@tindra/core";
import type { KeyRange } from "@tindra/tidb-codec";
import { coprocessor, type Init, kvrpcpb, type metapb, tipb } from "@tindra/tikv/proto";
import { runCoprocessor } from "../coprocessor/coprocessor.ts";
import type { Endpoint } from "../coprocessor/plan.ts";
import { physicalOf } from "../mvcc/clock.ts";
import type { LockInfo } from "../mvcc/pending.ts";
import { bytesOfHex, hexOf, hexRange, intersection } from "../storage/run.ts";
import type { Store } from "../store.ts";
import { assertWithin, engineOf, regionAt, RegionError, regionOfContext } from "./cluster.ts";
import type { StoreQueue } from "./queue.ts";
import { statusOf, unary } from "./unary.ts";

type Response = Init<coprocessor.Response>;

const STREAM_PAGE_ROWS = 65_536n;
const LOCK_WAIT_MS = 20;
const NOTHING = Buffer.alloc(0);

export function coprocessorService(queue: StoreQueue): UntypedServiceImplementation {
  return {
    Coprocessor: unary((request: coprocessor.Request) => coprocess(queue, request)),
    CoprocessorStream: streaming((request: coprocessor.Request) => stream(queue, request)),
    BatchCoprocessor: streaming((request: coprocessor.BatchRequest, signal) => batch(queue, request, signal)),
  };
}

export function coprocess(
  queue: StoreQueue,
  request: coprocessor.Request,
  endpoint: Endpoint = engineOf(request.context),
): Promise<Response> {
  return queue
    .run((store) => {
      const region = regionOfContext(store.regions, request.context, engineOf(request.context));
      for (const { start, end } of request.ranges) assertWithin(region, hexRange(start, end));
      return runCoprocessor(store, region, request, endpoint);
    })
    .catch((error: unknown) =>
      error instanceof RegionError ? { regionError: error.details } : { otherError: toProblem(error).detail },
    );
}

function streaming<Request, Reply>(
  handle: (request: Request, signal: AbortSignal) => AsyncIterable<Reply>,
): handleServerStreamingCall<Request, Reply> {
  return (call) => {
    const cancellation = new AbortController();
    call.once("cancelled", () => cancellation.abort());
    const send = async (): Promise<void> => {
      for await (const reply of handle(call.request, cancellation.signal)) {
        if (call.cancelled) return;
        await new Promise((sent) => call.write(reply, sent));
      }
      call.end();
    };
    send().catch((error: unknown) => call.emit("error", statusOf(error)));
  };
}

function rangesFrom(ranges: readonly KeyRange[], key: Uint8Array): KeyRange[] {
  const [first, ...rest] = ranges.filter(({ end }) => Buffer.compare(end, key) > 0);
  return first ? [Buffer.compare(first.start, key) < 0 ? { start: key, end: first.end } : first, ...rest] : [];
}

async function* stream(queue: StoreQueue, request: coprocessor.Request): AsyncGenerator<Response, void, void> {
  const endpoint = engineOf(request.context) === "tiflash" ? "tiflash" : "tikv-stream";
  let { ranges } = request;
  do {
    const next = { ...request, ranges, pagingSize: STREAM_PAGE_ROWS, isCacheEnabled: false };
    const response = await coprocess(queue, next, endpoint);
    if (!response.data) return yield response;
    const range = { start: ranges[0]!.start, end: response.range?.end ?? ranges.at(-1)!.end };
    // TiFlash does not say how far a message got.
    yield endpoint === "tiflash" ? { data: response.data } : { data: asStreamResponse(response.data), range };
    ranges = rangesFrom(ranges, range.end);
  } while (ranges.length > 0);
}

function asStreamResponse(page: Uint8Array): Buffer {
  const { error, chunks } = tipb.SelectResponse.decode(page);
  const rowsData = Buffer.concat(chunks.map((chunk) => chunk.rowsData));
  return tipb.StreamResponse.encode({ error, data: tipb.Chunk.encode({ rowsData }) });
}

/** As TiFlash does, it reads the ranges of a stale region wherever they now are, and waits for locks itself. */
async function* batch(
  queue: StoreQueue,
  { regions, tp, data, startTs, context: given }: coprocessor.BatchRequest,
  signal: AbortSignal,
): AsyncGenerator<Init<coprocessor.BatchResponse>, void, void> {
  const retryRegions = await queue.run((store) => regions.flatMap((region) => ifStale(store, region)));
  if (retryRegions.length > 0) yield { retryRegions };
  const resolvedLocks = [...(given?.resolvedLocks ?? [])];
  const context = { ...(given ?? kvrpcpb.Context.decode(NOTHING)), resolvedLocks };
  const request = { ...coprocessor.Request.decode(NOTHING), tp, data, startTs, context, pagingSize: STREAM_PAGE_ROWS };
  for (let { ranges } of regions) {
    while (ranges.length > 0) {
      const { response, reached } = await queue.run((store) => firstPage(store, { ...request, ranges }));
      if (response.locked) {
        if (await queue.run((store) => canPass(store, response.locked!, startTs)))
          resolvedLocks.push(response.locked.lockVersion!);
        else await sleep(LOCK_WAIT_MS, undefined, { signal });
      } else if (!response.data) return yield { otherError: response.otherError };
      else {
        yield { data: response.data };
        ranges = rangesFrom(ranges, reached);
      }
    }
  }
}

function ifStale({ regions }: Store, { regionId, regionEpoch }: coprocessor.RegionInfo): Init<metapb.Region>[] {
  try {
    regionAt(regions, regionId, regionEpoch);
    return [];
  } catch (error) {
    if (error instanceof RegionError) return [{ id: regionId, regionEpoch }];
    throw error;
  }
}

/** A page from whichever region has the start of the ranges. */
async function firstPage(
  store: Store,
  request: coprocessor.Request,
): Promise<Readonly<{ response: Response; reached: Uint8Array }>> {
  const region = store.regions.at(hexOf(request.ranges[0]!.start));
  const ranges = request.ranges
    .map(({ start, end }) => intersection(region, hexRange(start, end)))
    .filter(({ start }) => start < region.end)
    .map(({ start, end }) => ({ start: bytesOfHex(start), end: bytesOfHex(end) }));
  const response = await runCoprocessor(store, region, { ...request, ranges }, "tiflash").catch(
    (error: unknown): Response => ({ otherError: toProblem(error).detail }),
  );
  return { response, reached: response.range?.end ?? ranges.at(-1)!.end };
}

/** Rolls a lock's transaction back if it has expired, and otherwise tries to make it commit after the snapshot. */
function canPass({ clock, transactions }: Store, lock: LockInfo, callerStartTs: bigint): boolean {
  const [lockTs, currentTs] = [lock.lockVersion!, clock.next()];
  const rollbackIfNotExist = physicalOf(lockTs) + Number(lock.lockTtl) < physicalOf(currentTs);
  const question = { primaryKey: lock.primaryLock!, lockTs, callerStartTs, currentTs, rollbackIfNotExist };
  const { action } = transactions.checkStatus({ ...kvrpcpb.CheckTxnStatusRequest.decode(NOTHING), ...question });
  return action === kvrpcpb.Action.MinCommitTSPushed;
}
