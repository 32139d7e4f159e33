import { type ByteList, itemAt, sliceList } from "../byte-list.ts";
import {
  clipRanges,
  compareKeys,
  contains,
  countBefore,
  hex,
  isBefore,
  type KeyRange,
  partitionPoint,
  rangesFrom,
} from "../keys.ts";
import { pdpb } from "../proto/index.ts";
import type { Budget } from "../retry.ts";
import { unlessAborted } from "../unless-aborted.ts";
import type { Pd } from "./pd.ts";
import { encodeBound, type Region, regionOf } from "./region.ts";

const REGIONS_PER_LOOKUP = 256;

/** The parts of some ranges that lie in one region. */
export type RegionRanges = Readonly<{ region: Region; ranges: readonly KeyRange[] }>;

/** Where keys live. It may be out of date: a store refuses a request that was routed wrongly, and we then learn better. */
export class RegionCache {
  readonly #pd: Pd;
  /** In key order, with gaps and no overlaps. */
  readonly #regions: Region[] = [];

  constructor(pd: Pd) {
    this.#pd = pd;
  }

  /** On a miss, the same lookup also learns of the regions up to `readAheadTo`. */
  async locate(key: Uint8Array, budget: Budget, readAheadTo?: Uint8Array): Promise<Region> {
    for (;;) {
      const known = this.#regions[this.#firstEndingAfter(key)];
      if (known && contains(known, key)) return known;
      const found = await unlessAborted(this.#lookUp(key, readAheadTo), budget.signal);
      found.forEach((region) => this.learn(region));
      if (found[0] && contains(found[0], key)) return found[0];
      await budget.wait("regionMoved", `PD knows of no region with a leader for the key ${hex(key)}.`);
    }
  }

  /** Cuts ascending ranges at the bounds of regions. */
  async divide(ranges: readonly KeyRange[], budget: Budget): Promise<RegionRanges[]> {
    const parts: RegionRanges[] = [];
    for (let left = ranges; left.length > 0;) {
      const region = await this.locate(left[0]!.start, budget, left.at(-1)!.end);
      parts.push({ region, ranges: clipRanges(left, region) });
      left = region.end.length === 0 ? [] : rangesFrom(left, region.end);
    }
    return parts;
  }

  /** Cuts ascending keys at the bounds of regions. */
  async group(keys: ByteList, budget: Budget): Promise<ByteList[]> {
    const parts: ByteList[] = [];
    for (let left = keys; left.starts.length > 0;) {
      const count = countBefore(left, (await this.locate(itemAt(left, 0), budget)).end);
      parts.push(sliceList(left, 0, count));
      left = sliceList(left, count, left.starts.length);
    }
    return parts;
  }

  learn(region: Region): void {
    this.#replace(region, [region]);
  }

  /** Drops every region that overlaps the range. */
  forget(range: KeyRange): void {
    this.#replace(range, []);
  }

  #replace({ start, end }: KeyRange, regions: readonly Region[]): void {
    const from = this.#firstEndingAfter(start);
    const to = partitionPoint(this.#regions.length, (index) => isBefore(this.#regions[index]!.start, end));
    this.#regions.splice(from, to - from, ...regions);
  }

  #firstEndingAfter(key: Uint8Array): number {
    return partitionPoint(this.#regions.length, (index) => !isBefore(key, this.#regions[index]!.end));
  }

  async #lookUp(key: Uint8Array, end: Uint8Array | undefined): Promise<Region[]> {
    const startKey = encodeBound(key);
    const replies =
      end && compareKeys(key, end) < 0
        ? (await this.#pd.call(pdpb.PD.ScanRegions, { startKey, endKey: encodeBound(end), limit: REGIONS_PER_LOOKUP }))
            .regions
        : [await this.#pd.call(pdpb.PD.GetRegion, { regionKey: startKey })];
    return replies.flatMap(({ region, leader }) => regionOf(region, leader) ?? []);
  }
}
