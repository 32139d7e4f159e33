/** TiKV's reads of plain keys and values. */
import { type Init, itemsOf, type kvrpcpb } from "@tindra/tikv/proto";
import { Scan } from "../mvcc/scan.ts";
import { Entries } from "../storage/entries.ts";
import type { Region } from "../storage/region.ts";
import { hexOf, type HexRange, hexRange, intersection, rangeOfKey } from "../storage/run.ts";
import type { Store } from "../store.ts";
import { assertWithin } from "./cluster.ts";

type Snapshot = Readonly<{ version: bigint; context?: kvrpcpb.Context }>;
type Found = Init<Pick<kvrpcpb.ScanResponse, "pairs" | "error">>;

const found = new Entries();

function read(store: Store, region: Region, ranges: readonly HexRange[], snapshot: Snapshot, limit = Infinity): Found {
  found.clear();
  for (const range of ranges) {
    assertWithin(region, range);
    const locked = store.transactions.blockingLock(range, snapshot.version, snapshot.context);
    if (locked) return { error: { locked } };
    const scan = new Scan(store.regions.blocks, region, range, snapshot.version);
    // Stopping at a single key's value spares reading all its older versions.
    scan.fill(found, range.end === rangeOfKey(range.start).end ? Math.min(limit, found.count + 1) : limit);
    scan.close();
  }
  const pairAt = (index: number): Init<kvrpcpb.KvPair> => ({
    key: Buffer.from(found.keys.at(index)),
    value: Buffer.from(found.values.at(index)),
  });
  return { pairs: Array.from({ length: found.count }, (_, index) => pairAt(index)) };
}

export function get(store: Store, region: Region, request: kvrpcpb.GetRequest): Init<kvrpcpb.GetResponse> {
  const { pairs, error } = read(store, region, [rangeOfKey(hexOf(request.key))], request);
  return error ? { error } : pairs?.[0] ? { value: pairs[0].value } : { notFound: true };
}

export function batchGet(store: Store, region: Region, request: kvrpcpb.BatchGetRequest): Found {
  return read(store, region, itemsOf(request.keys).map(hexOf).map(rangeOfKey), request);
}

/** The range of a scan stops at the region's end, wherever it was asked to. */
export function clipped(region: Region, start: Uint8Array, end: Uint8Array): HexRange {
  const range = hexRange(start, end);
  assertWithin(region, rangeOfKey(range.start));
  return range.end < region.end ? range : { ...range, end: region.end };
}

export function scan(store: Store, region: Region, request: kvrpcpb.ScanRequest): Found {
  const { pairs, error } = request.reverse
    ? readBackwards(store, region, request)
    : read(store, region, [clipped(region, request.startKey, request.endKey)], request, request.limit);
  return { error, pairs: request.keyOnly ? pairs?.map(({ key }) => ({ key })) : pairs };
}

/** Runs are read only forwards. So this reads ever longer stretches of blocks, from the last, until it has enough. */
function readBackwards(store: Store, region: Region, request: kvrpcpb.ScanRequest): Found {
  const { start, end } = intersection(region, hexRange(request.endKey, request.startKey));
  const blockStarts = region.runs.flatMap(({ blocks }) => blocks.map(({ first }) => first));
  const cuts = [start, ...blockStarts.filter((key) => key > start && key < end).sort(), end];
  let pairs: NonNullable<Found["pairs"]> = [];
  for (
    let to = cuts.length - 1, blocks = 1;
    to > 0 && start < end && pairs.length < request.limit;
    to -= blocks, blocks *= 2
  ) {
    const stretch = read(store, region, [{ start: cuts[Math.max(0, to - blocks)]!, end: cuts[to]! }], request);
    if (stretch.error) return stretch;
    pairs = pairs.concat(stretch.pairs!.toReversed());
  }
  return { pairs: pairs.slice(0, request.limit) };
}
