/** The cluster that the store presents: one PD member and one TiKV, at one address, and one peer for each region. */
import { encodeComparableBytes } from "@tindra/tidb-codec";
import type { errorpb, Init, kvrpcpb, metapb } from "@tindra/tikv/proto";
import type { Region } from "../storage/region.ts";
import type { Regions } from "../storage/regions.ts";
import { bytesOfHex, type HexKey, type HexRange, NO_END } from "../storage/run.ts";

export const CLUSTER_ID = 1n;
export const STORE_ID = 1n;
/** A client knows the embedded store by this. */
export const MEMBER_NAME = "tindra";

const CONF_VERSION = 1n;

export function leaderOf({ id }: Region): Init<metapb.Peer> {
  return { id: BigInt(id), storeId: STORE_ID };
}

export function describeRegion(region: Region): Init<metapb.Region> {
  const bound = (key: HexKey): Uint8Array | undefined =>
    key === "" || key === NO_END ? undefined : encodeComparableBytes(bytesOfHex(key));
  return {
    id: BigInt(region.id),
    startKey: bound(region.start),
    endKey: bound(region.end),
    regionEpoch: { confVer: CONF_VERSION, version: BigInt(region.epoch) },
    peers: [leaderOf(region)],
  };
}

/** Thrown by a handler, and sent as its response's region error. */
export class RegionError extends Error {
  readonly details: Init<errorpb.Error>;

  constructor(message: string, details: Init<errorpb.Error>) {
    super(message);
    this.details = { message, ...details };
  }
}

export function regionOfContext(regions: Regions, context: kvrpcpb.Context | undefined): Region {
  if (context?.peer?.storeId !== STORE_ID)
    throw new RegionError("The peer is on another store.", { storeNotMatch: {} });
  const region = regions.byId(Number(context.regionId));
  if (!region) throw new RegionError(`There is no region ${context.regionId}.`, { regionNotFound: {} });
  if (context.regionEpoch?.version !== BigInt(region.epoch) || context.regionEpoch.confVer !== CONF_VERSION) {
    throw new RegionError(`Region ${region.id} has split.`, {
      epochNotMatch: { currentRegions: [describeRegion(region)] },
    });
  }
  return region;
}

export function assertWithin(region: Region, range: HexRange): void {
  if (!region.contains(range)) throw new RegionError(`A key is outside region ${region.id}.`, { keyNotInRegion: {} });
}
