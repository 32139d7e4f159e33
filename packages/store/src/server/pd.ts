import { randomBytes } from "node:crypto";
import { status, type UntypedServiceImplementation } from "@grpc/grpc-js";
import { encodeComparableBytes } from "@tindra/tidb-codec";
import type { Init, metapb, pdpb } from "@tindra/tikv/proto";
import { LOGICAL_BITS } from "../mvcc/clock.ts";
import { type Disk, State } from "../storage/disk.ts";
import { gallop } from "../storage/packed.ts";
import type { Region } from "../storage/region.ts";
import type { Regions } from "../storage/regions.ts";
import { bytesOfHex, NO_END } from "../storage/run.ts";
import type { Store } from "../store.ts";
import { describeRegion, leaderOf, MEMBER_NAME, TIFLASH_STORE_ID, TIKV_STORE_ID } from "./cluster.ts";
import type { StoreQueue } from "./queue.ts";
import type { SafePoints } from "./safe-points.ts";
import { duplex, StatusError, unary } from "./unary.ts";

/** The release of TiKV whose behaviour the store follows. */
const TIKV_VERSION = "8.5.0";

type Addressed = Readonly<{ header?: pdpb.RequestHeader }>;

export type PdState = Readonly<{
  clusterId: bigint;
  safePoints: SafePoints;
  /** Where the store listens. */
  address: () => string;
}>;

/** Each folder has its own, so a client notices when another is served at the address that it knows. */
export function clusterIdOf(disk: Disk): bigint {
  const saved = disk.getJson<string>(State.clusterId);
  if (saved) return BigInt(saved);
  const id = randomBytes(8).readBigUInt64BE() | 1n;
  disk.write(() => disk.putJson(State.clusterId, String(id)));
  return id;
}

export function pdService(
  queue: StoreQueue,
  { clusterId, safePoints, address }: PdState,
): UntypedServiceImplementation {
  const header = { clusterId };
  const answer =
    <Request extends Addressed, Response>(handle: (request: Request, store: Store) => Response) =>
    async (request: Request): Promise<Response> => {
      if (request.header?.clusterId !== clusterId)
        throw new StatusError(status.FAILED_PRECONDITION, "mismatch cluster id");
      return { header, ...(await queue.run((store) => handle(request, store))) };
    };
  const call = <Request extends Addressed, Response>(handle: (request: Request, store: Store) => Response) =>
    unary(answer(handle));
  const timestamps = answer(nextTimestamps);
  return {
    GetMembers: unary(() => Promise.resolve({ header, ...members(address()) })),
    GetStore: call(({ storeId }: pdpb.GetStoreRequest) => {
      const store = stores(address()).find(({ id }) => id === storeId);
      return store
        ? { store }
        : { header: { ...header, error: { type: 1, message: `invalid store ID ${storeId}, not found` } } };
    }),
    GetAllStores: call(() => ({ stores: stores(address()) })),
    GetRegion: call(({ regionKey }: pdpb.GetRegionRequest, { regions }) =>
      located(regions.inOrder[indexOfRegion(regions, regionKey)]),
    ),
    GetPrevRegion: call(({ regionKey }: pdpb.GetRegionRequest, { regions }) =>
      located(regions.inOrder[indexOfRegion(regions, regionKey) - 1]),
    ),
    GetRegionByID: call(({ regionId }: pdpb.GetRegionByIDRequest, { regions }) =>
      located(regions.byId(Number(regionId))),
    ),
    ScanRegions: call(scanRegions),
    UpdateServiceGCSafePoint: call((request: pdpb.UpdateServiceGCSafePointRequest) => ({
      minSafePoint: safePoints.update(request),
    })),
    GetGCSafePoint: call(() => ({ safePoint: safePoints.collectedTo })),
    UpdateGCSafePoint: call(({ safePoint }: pdpb.UpdateGCSafePointRequest) => ({
      newSafePoint: safePoints.advance(safePoint),
    })),
    Tso: duplex((request: pdpb.TsoRequest) => [timestamps(request)]),
  };
}

function members(address: string): Init<pdpb.GetMembersResponse> {
  const url = address.startsWith("unix:") ? address : `http://${address}`;
  const leader = { name: MEMBER_NAME, memberId: 1n, clientUrls: [url] };
  return { members: [leader], leader };
}

function stores(address: string): Init<metapb.Store>[] {
  return [
    { id: TIKV_STORE_ID, address, version: TIKV_VERSION },
    { id: TIFLASH_STORE_ID, address, version: TIKV_VERSION, labels: [{ key: "engine", value: "tiflash" }] },
  ];
}

function nextTimestamps({ count }: pdpb.TsoRequest, { clock }: Store): Init<pdpb.TsoResponse> {
  if (count === 0 || count >= 1n << LOGICAL_BITS)
    throw new StatusError(status.UNKNOWN, `${count} is not a count of timestamps`);
  const last = clock.next(count);
  return { count, timestamp: { physical: last >> LOGICAL_BITS, logical: BigInt.asUintN(Number(LOGICAL_BITS), last) } };
}

function located(region: Region | undefined): Init<pdpb.Region> {
  return region ? { region: describeRegion(region), leader: leaderOf(region) } : {};
}

/** PD compares encoded keys, so one that it is given need not decode. */
function indexOfRegion({ inOrder }: Regions, encoded: Uint8Array): number {
  const endsBefore = ({ end }: Region): boolean =>
    end !== NO_END && encodeComparableBytes(bytesOfHex(end)).compare(encoded) <= 0;
  return gallop(0, inOrder.length, (index) => endsBefore(inOrder[index]!));
}

function scanRegions(
  { startKey, endKey, limit }: pdpb.ScanRegionsRequest,
  { regions }: Store,
): Init<pdpb.ScanRegionsResponse> {
  const first = indexOfRegion(regions, startKey);
  const found = regions.inOrder.slice(first, limit > 0 ? first + limit : undefined);
  const startsInRange = ({ start }: Region): boolean =>
    endKey.length === 0 || start === "" || encodeComparableBytes(bytesOfHex(start)).compare(endKey) < 0;
  return {
    regions: found
      .slice(
        0,
        gallop(0, found.length, (index) => startsInRange(found[index]!)),
      )
      .map(located),
  };
}
