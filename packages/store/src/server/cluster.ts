/**
 * The cluster that the store presents: one PD member, one TiKV and one TiFlash, all at one address. Each region has its
 * leader on the TiKV, and a learner on the TiFlash.
 */
import { encodeComparableBytes } from "@tindra/tidb-codec";
import { type errorpb, type Init, type kvrpcpb, metapb } from "@tindra/tikv/proto";
import type { Region } from "../storage/region.ts";
import type { Regions } from "../storage/regions.ts";
import { bytesOfHex, type HexKey, type HexRange, NO_END } from "../storage/run.ts";

export const TIKV_STORE_ID = 1n;
export const TIFLASH_STORE_ID = 2n;
/** A client knows the embedded store by this. */
export const MEMBER_NAME = "tindra";

const CONF_VERSION = 1n;
/** A leader has its region's id, and a learner that plus this. */
const FIRST_LEARNER_ID = 1n << 48n;

type Engine = "tikv" | "tiflash";

export function leaderOf({ id }: Region): Init<metapb.Peer> {
  return { id: BigInt(id), storeId: TIKV_STORE_ID };
}

function learnerOf({ id }: Region): Init<metapb.Peer> {
  return { id: FIRST_LEARNER_ID + BigInt(id), storeId: TIFLASH_STORE_ID, role: metapb.PeerRole.Learner };
}

export function describeRegion(region: Region): Init<metapb.Region> {
  const bound = (key: HexKey): Uint8Array | undefined =>
    key === "" || key === NO_END ? undefined : encodeComparableBytes(bytesOfHex(key));
  return {
    id: BigInt(region.id),
    startKey: bound(region.start),
    endKey: bound(region.end),
    regionEpoch: { confVer: CONF_VERSION, version: BigInt(region.epoch) },
    peers: [leaderOf(region), learnerOf(region)],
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

export function engineOf(context: kvrpcpb.Context | undefined): Engine {
  return context?.peer?.storeId === TIFLASH_STORE_ID ? "tiflash" : "tikv";
}

export function regionOfContext(
  regions: Regions,
  context: kvrpcpb.Context | undefined,
  engine: Engine = "tikv",
): Region {
  if (context?.peer?.storeId !== (engine === "tikv" ? TIKV_STORE_ID : TIFLASH_STORE_ID))
    throw new RegionError("The peer is on another store.", { storeNotMatch: {} });
  return regionAt(regions, context.regionId, context.regionEpoch);
}

export function regionAt(regions: Regions, id: bigint, epoch: metapb.RegionEpoch | undefined): Region {
  const region = regions.byId(Number(id));
  if (!region) throw new RegionError(`There is no region ${id}.`, { regionNotFound: {} });
  if (epoch?.version !== BigInt(region.epoch) || epoch.confVer !== CONF_VERSION) {
    throw new RegionError(`Region ${region.id} has split.`, {
      epochNotMatch: { currentRegions: [describeRegion(region)] },
    });
  }
  return region;
}

export function assertWithin(region: Region, range: HexRange): void {
  if (!region.contains(range)) throw new RegionError(`A key is outside region ${region.id}.`, { keyNotInRegion: {} });
}
