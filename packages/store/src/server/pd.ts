import { type ServerDuplexStream, status, type UntypedServiceImplementation } from "@grpc/grpc-js";
import { encodeComparableBytes } from "@tindra/tidb-codec";
import type { Init, pdpb } from "@tindra/tikv/proto";
import { LOGICAL_BITS } from "../mvcc/clock.ts";
import { gallop } from "../storage/packed.ts";
import type { Region } from "../storage/region.ts";
import type { Regions } from "../storage/regions.ts";
import { bytesOfHex, NO_END } from "../storage/run.ts";
import type { Store } from "../store.ts";
import { CLUSTER_ID, describeRegion, leaderOf, MEMBER_NAME, TIFLASH_STORE_ID, TIKV_STORE_ID } from "./cluster.ts";
import type { StoreQueue } from "./queue.ts";
import { StatusError, statusOf, unary } from "./unary.ts";

/** The release of TiKV whose behaviour the store follows. */
const TIKV_VERSION = "8.5.0";

const header = { clusterId: CLUSTER_ID };

type Addressed = Readonly<{ header?: pdpb.RequestHeader }>;

/** `address` gives the one at which the store listens. */
export function pdService(queue: StoreQueue, address: () => string): UntypedServiceImplementation {
  const answer =
    <Request extends Addressed, Response>(handle: (request: Request, store: Store) => Response) =>
    async (request: Request): Promise<Response> => {
      if (request.header?.clusterId !== CLUSTER_ID)
        throw new StatusError(status.FAILED_PRECONDITION, "mismatch cluster id");
      return { header, ...(await queue.run((store) => handle(request, store))) };
    };
  const timestamps = answer(nextTimestamps);
  return {
    GetMembers: unary(() => Promise.resolve(members(address()))),
    GetStore: unary(answer(({ storeId }: pdpb.GetStoreRequest) => describeStore(storeId, address()))),
    GetRegion: unary(
      answer(({ regionKey }: pdpb.GetRegionRequest, { regions }) => located(regionsFrom(regions, regionKey, 1)[0]!)),
    ),
    ScanRegions: unary(answer(scanRegions)),
    // The store keeps every version.
    UpdateServiceGCSafePoint: unary(answer(() => ({ minSafePoint: 0n }))),
    Tso(stream: ServerDuplexStream<pdpb.TsoRequest, Init<pdpb.TsoResponse>>) {
      let sent: Promise<unknown> = Promise.resolve();
      stream.on("data", (request: pdpb.TsoRequest) => {
        sent = timestamps(request).then(
          (response) => stream.write(response),
          (error: unknown) => stream.emit("error", statusOf(error)),
        );
      });
      stream.on("end", () => void sent.then(() => stream.end()));
    },
  };
}

function members(address: string): Init<pdpb.GetMembersResponse> {
  const url = address.startsWith("unix:") ? address : `http://${address}`;
  const leader = { name: MEMBER_NAME, memberId: 1n, clientUrls: [url] };
  return { header, members: [leader], leader };
}

function describeStore(id: bigint, address: string): Init<pdpb.GetStoreResponse> {
  if (id === TIKV_STORE_ID) return { store: { id, address, version: TIKV_VERSION } };
  if (id === TIFLASH_STORE_ID)
    return { store: { id, address, version: TIKV_VERSION, labels: [{ key: "engine", value: "tiflash" }] } };
  return { header: { ...header, error: { type: 1, message: `invalid store ID ${id}, not found` } } };
}

function nextTimestamps({ count }: pdpb.TsoRequest, { clock }: Store): Init<pdpb.TsoResponse> {
  if (count === 0 || count >= 1n << LOGICAL_BITS)
    throw new StatusError(status.UNKNOWN, `${count} is not a count of timestamps`);
  const last = clock.next(count);
  return { count, timestamp: { physical: last >> LOGICAL_BITS, logical: BigInt.asUintN(Number(LOGICAL_BITS), last) } };
}

function located(region: Region): Init<pdpb.Region> {
  return { region: describeRegion(region), leader: leaderOf(region) };
}

/** PD compares encoded keys, so one that it is given need not decode. */
function regionsFrom({ inOrder }: Regions, encoded: Uint8Array, limit: number): Region[] {
  const endsBefore = ({ end }: Region): boolean =>
    end !== NO_END && encodeComparableBytes(bytesOfHex(end)).compare(encoded) <= 0;
  const first = gallop(0, inOrder.length, (index) => endsBefore(inOrder[index]!));
  return inOrder.slice(first, first + limit);
}

function scanRegions(
  { startKey, endKey, limit }: pdpb.ScanRegionsRequest,
  { regions }: Store,
): Init<pdpb.ScanRegionsResponse> {
  const found = regionsFrom(regions, startKey, limit > 0 ? limit : Infinity);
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
