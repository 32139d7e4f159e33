/** The store's own reads and writes, for the schema and the statistics. They see the latest data and take no locks. */
import { type KeyRange, nextPrefix } from "@tindra/tidb-codec";
import { Entries, Kind } from "../storage/entries.ts";
import type { Regions } from "../storage/regions.ts";
import { hexRange, writeBlocks } from "../storage/run.ts";
import { MAX_TIMESTAMP } from "./clock.ts";
import { Scan } from "./scan.ts";

const NO_VALUE = Buffer.alloc(0);

export function prefixRange(prefix: Uint8Array): KeyRange {
  return { start: prefix, end: nextPrefix(prefix) };
}

export function readLatest(regions: Regions, { start, end }: KeyRange, maxCount = Infinity): Entries {
  const [range, found] = [hexRange(start, end), new Entries()];
  for (const region of regions.overlapping(range)) {
    const scan = new Scan(regions.blocks, region, range, MAX_TIMESTAMP);
    scan.fill(found, maxCount);
    scan.close();
  }
  return found;
}

export function readValue(regions: Regions, key: Uint8Array): Buffer | undefined {
  const { count, values } = readLatest(regions, { start: key, end: Buffer.concat([key, Buffer.of(0)]) }, 1);
  return count === 0 ? undefined : values.at(0);
}

/** Reads a counter of the schema, which is decimal text. */
export function readCounter(regions: Regions, key: Uint8Array): number {
  return Number(readValue(regions, key)?.toString() ?? 0);
}

/** Changes that commit together. The first change of a key is the one that counts. */
export class Changes {
  readonly #entries = new Entries();

  put(key: Uint8Array, value: Uint8Array | string): void {
    this.#entries.push(Kind.put, key, typeof value === "string" ? Buffer.from(value) : value);
  }

  delete(key: Uint8Array): void {
    this.#entries.push(Kind.delete, key, NO_VALUE);
  }

  /** The timestamp must be fresh, so that no snapshot that is already in use sees the changes. */
  commit(regions: Regions, timestamp: bigint): void {
    const entries = this.#entries.sorted();
    if (entries.count === 0) return;
    const blocks = writeBlocks(regions.blocks, { entries, from: 0, to: entries.count, hasTimestamps: false });
    regions.commit([{ blocks, oldest: 0n, newest: 0n }], timestamp);
  }
}
