import { TindraError } from "@tindra/core";
import { clipRanges, compareKeys, type KeyRange } from "../keys.ts";
import { type coprocessor, type Init, tipb } from "../proto/index.ts";
import { Budget } from "../retry.ts";
import type { RegionRanges } from "../routing/region-cache.ts";
import type { Region } from "../routing/region.ts";
import type { Route } from "../routing/router.ts";
import type { Snapshot } from "../snapshot.ts";

const DAG_REQUEST = 103n;
/** The retries of a read that has somewhere else to go. */
const FALLBACK_BUDGET_MS = 1500;
/** How much of a stream is kept back, so that it can be asked for again if it breaks. */
const MAX_HELD_BYTES = 16 << 20;

export type CoprocessorRead = Readonly<{
  /** An encoded tipb.DAGRequest. */
  plan: Uint8Array;
  /** Ascending and disjoint. */
  ranges: readonly KeyRange[];
  /** The plan may be stopped after any key, and run afresh on the rest. Otherwise each run takes whole regions. */
  paged?: boolean;
  /** Later pages are larger. */
  firstPageRows?: number;
  /** Rows come in a stream of messages, not in one reply. TiKV then gives them in the default encoding. */
  streaming?: boolean;
  /** Asks for each page's `dataVersion`. Only TiKV has them, and not in a stream. */
  versioned?: boolean;
  /** Reads TiFlash's replicas, not TiKV's. */
  tiflash?: Readonly<{
    /** At the snapshot. */
    schemaVersion: bigint;
    /** Whether the caller can read elsewhere. If so, a replica that is down is not waited for. */
    hasFallback: boolean;
  }>;
}>;

export type Page = Readonly<{
  /** An encoded tipb.SelectResponse. */
  data: Uint8Array;
  /** Where `span` starts. */
  region: Region;
  /** From the first key that it covers to just past the last. The messages of a stream may share one. */
  span: KeyRange;
  /** Present if the page is also what every later snapshot sees, for as long as the region keeps this version. */
  dataVersion?: bigint;
}>;

/**
 * A read in progress. Its only state is the ranges that are left, of which the caller has seen no row: so a retry, a
 * split or another engine can neither lose a row nor repeat one.
 */
export class Reading {
  readonly snapshot: Snapshot;
  readonly read: CoprocessorRead;
  readonly route: Route;
  left: readonly KeyRange[];
  /** The caller has had some rows of what is left, from a stream too long to hold. Then nothing can be asked again. */
  isTorn = false;
  #held: Page[] = [];
  #heldBytes = 0;

  constructor(snapshot: Snapshot, read: CoprocessorRead) {
    this.snapshot = snapshot;
    this.read = read;
    this.route = read.tiflash
      ? { signal: snapshot.signal, replicas: "tiflash", hasFallback: read.tiflash.hasFallback }
      : snapshot.route;
    this.left = read.ranges;
  }

  newBudget(): Budget {
    return new Budget(this.snapshot.signal, this.route.hasFallback ? FALLBACK_BUDGET_MS : undefined);
  }

  /** What every request of this read has. */
  get request(): Init<Pick<coprocessor.Request, "context" | "tp" | "data" | "startTs" | "schemaVer">> {
    const { context, timestamp: startTs } = this.snapshot;
    return { context, tp: DAG_REQUEST, data: this.read.plan, startTs, schemaVer: this.read.tiflash?.schemaVersion };
  }

  /** What is left in the first region that has any. */
  async nextPart(budget: Budget): Promise<RegionRanges & Readonly<{ span: KeyRange }>> {
    const { start, end } = spanOf(this.left);
    const region = await this.snapshot.cluster.regions.locate(start, budget, end);
    const ranges = clipRanges(this.left, region);
    return { region, ranges, span: spanOf(ranges) };
  }

  /** Throws what a reply says went wrong. TiKV's errors of evaluation stay in the data, for the caller who decodes it. */
  check({ data, otherError }: Readonly<{ data: Uint8Array; otherError: string }>): void {
    const message = otherError || (this.read.tiflash && tipb.SelectResponse.decode(data).error?.msg);
    if (message !== undefined) throw new TindraError("STORAGE_ERROR", `The store could not run a scan: ${message}`);
  }

  /** Takes a message of a stream, and gives whatever can no longer be kept back. */
  async hold(page: Page): Promise<Page[]> {
    this.#held.push(page);
    this.#heldBytes += page.data.length;
    if (this.#heldBytes <= MAX_HELD_BYTES) return [];
    this.isTorn = true;
    return this.snapshot.confirm(this.#held.splice(0));
  }

  /** The stream has given every row that is not in `left`. */
  async settle(left: readonly KeyRange[]): Promise<Page[]> {
    const pages = await this.snapshot.confirm(this.#held.splice(0));
    [this.left, this.isTorn, this.#heldBytes] = [left, false, 0];
    return pages;
  }

  /** The stream broke, and what is left will be asked for again. */
  discard(reason: string): void {
    if (this.isTorn) {
      const detail = `A stream of rows broke off after some had been used (${reason}). Run the statement again.`;
      throw new TindraError("STORAGE_UNAVAILABLE", detail);
    }
    [this.#held, this.#heldBytes] = [[], 0];
  }
}

export function spanOf(ranges: readonly KeyRange[]): KeyRange {
  return { start: ranges[0]!.start, end: ranges.at(-1)!.end };
}

/** The part of `asked` that a reply covers. */
export function spanReached({ range }: coprocessor.Response, asked: KeyRange): KeyRange {
  const reached = range?.end ?? asked.end;
  if (compareKeys(reached, asked.start) <= 0) throw new TindraError("STORAGE_ERROR", "A scan made no progress.");
  // A copy, since a view would keep the whole reply alive.
  return { start: asked.start, end: new Uint8Array(compareKeys(reached, asked.end) < 0 ? reached : asked.end) };
}
