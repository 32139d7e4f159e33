import { TindraError } from "@tindra/core";
import { hex, type KeyRange } from "../keys.ts";
import type { metapb } from "../proto/index.ts";

/** A region as we last heard of it, with raw bounds. It is plain data, and can cross threads. */
export type Region = KeyRange &
  Readonly<{ id: bigint; epoch: metapb.RegionEpoch; leader: metapb.Peer; peers: readonly metapb.Peer[] }>;

/** Whether both cover the same keys: only a split or a merge raises the version. */
export function sameExtent(a: Region, b: Region): boolean {
  return a.id === b.id && a.epoch.version === b.epoch.version;
}

/** Undefined while the region has no leader. */
export function regionOf(meta: metapb.Region | undefined, leader: metapb.Peer | undefined): Region | undefined {
  if (!meta?.regionEpoch || !leader?.storeId) return undefined;
  const [start, end] = [decodeBound(meta.startKey), decodeBound(meta.endKey)];
  return { id: meta.id, epoch: meta.regionEpoch, leader, peers: meta.peers, start, end };
}

/** PD's keys are memcomparable: groups of eight bytes, each followed by 255 less its count of padding. */
export function encodeBound(key: Uint8Array): Uint8Array {
  if (key.length === 0) return key;
  const groups = (key.length >>> 3) + 1;
  const encoded = new Uint8Array(groups * 9);
  for (let group = 0; group < groups; group++) {
    const bytes = key.subarray(group * 8, group * 8 + 8);
    encoded.set(bytes, group * 9);
    encoded[group * 9 + 8] = 255 - (8 - bytes.length);
  }
  return encoded;
}

export function decodeBound(encoded: Uint8Array): Uint8Array {
  const key: number[] = [];
  for (let at = 0; at + 9 <= encoded.length; at += 9) {
    const padding = 255 - encoded[at + 8]!;
    if (padding > 8) break;
    key.push(...encoded.subarray(at, at + 8 - padding));
    if (padding > 0) return Uint8Array.from(key);
  }
  if (encoded.length === 0) return new Uint8Array(0);
  throw new TindraError("STORAGE_ERROR", `The region bound ${hex(encoded)} is not TiDB's. Is this a raw TiKV cluster?`);
}
