/**
 * A plan runs over ranges, one page of one region at a time. A page is all or nothing, and says how far it got, so the
 * only state is the ranges that are left: a retry or a split can neither lose a row nor repeat one.
 */
import { TindraError } from "@tindra/core";
import { clipRanges, compareKeys, type KeyRange, rangesFrom } from "./keys.ts";
import { type coprocessor, type Init, tikvpb } from "./proto/index.ts";
import { Budget } from "./retry.ts";
import { type Region, sameExtent } from "./routing/region.ts";
import type { Snapshot } from "./snapshot.ts";

const DAG_REQUEST = 103n;

/** Pages start small, so that the first rows come soon, and grow while their bytes allow. */
const FIRST_PAGE_ROWS = 2048;
const MAX_PAGE_ROWS = 65_536;
const PAGE_BYTES = 8 << 20;

export type CoprocessorRead = Readonly<{
  /** An encoded tipb.DAGRequest. */
  plan: Uint8Array;
  /** Ascending and disjoint. */
  ranges: readonly KeyRange[];
  /** Otherwise a page is a whole region. Each page is a fresh run of the plan. */
  paged?: boolean;
  /** Asks for each page's `dataVersion`. */
  versioned?: boolean;
}>;

export type Page = Readonly<{
  /** An encoded tipb.SelectResponse. */
  data: Uint8Array;
  region: Region;
  /** From the first key that it covers to just past the last. */
  span: KeyRange;
  /** Present if the page is also what every later snapshot sees, for as long as the region keeps this version. */
  dataVersion?: bigint;
}>;

/** Gives pages in key order, and fetches the next while the caller works on one. */
export async function* coprocess(snapshot: Snapshot, read: CoprocessorRead): AsyncGenerator<Page> {
  let { ranges } = read;
  let pageRows = FIRST_PAGE_ROWS;
  const fetch = (): Promise<Page> | undefined =>
    ranges.length > 0 ? fetchPage(snapshot, { ...read, ranges }, pageRows) : undefined;
  for (let next = fetch(); next;) {
    const page = await next;
    ranges = rangesFrom(ranges, page.span.end);
    pageRows = Math.min(MAX_PAGE_ROWS, Math.ceil(pageRows * Math.min(8, PAGE_BYTES / page.data.length)));
    next = fetch();
    // The caller may stop before it asks for that page.
    next?.catch(() => undefined);
    yield page;
  }
}

async function fetchPage(
  snapshot: Snapshot,
  { plan, ranges, paged, versioned }: CoprocessorRead,
  pageRows: number,
): Promise<Page> {
  const options = { data: plan, pagingSize: paged ? BigInt(pageRows) : undefined, isCacheEnabled: versioned };
  for (const budget = new Budget(snapshot.signal); ;) {
    const region = await snapshot.cluster.regions.locate(ranges[0]!.start, budget, ranges[0]!.end);
    const inRegion = clipRanges(ranges, region);
    const reply = await attempt(snapshot, region, { ...options, ranges: inRegion }, budget);
    if (reply?.locked) await snapshot.passLocks([reply.locked], budget);
    else if (reply)
      return snapshot.confirm(pageOf(reply, region, { start: inRegion[0]!.start, end: inRegion.at(-1)!.end }));
  }
}

function pageOf(reply: coprocessor.Response, region: Region, asked: KeyRange): Page {
  if (reply.otherError) throw new TindraError("STORAGE_ERROR", `The store could not run a scan: ${reply.otherError}`);
  const reached = reply.range?.end ?? asked.end;
  if (compareKeys(reached, asked.start) <= 0) throw new TindraError("STORAGE_ERROR", "A scan made no progress.");
  // A copy, since a view would keep the whole reply alive.
  const span = { start: asked.start, end: new Uint8Array(compareKeys(reached, asked.end) < 0 ? reached : asked.end) };
  const dataVersion = reply.canBeCached && reply.cacheLastVersion > 0n ? reply.cacheLastVersion : undefined;
  return { data: reply.data, region, span, dataVersion };
}

/**
 * Whether a page's region still has the page's data version. If it has, the store scans nothing; otherwise it runs
 * `probe`, which should be a cheap plan.
 */
export async function isUnchanged(
  snapshot: Snapshot,
  { region, span, dataVersion }: Readonly<{ region: Region; span: KeyRange; dataVersion: bigint }>,
  probe: Uint8Array,
): Promise<boolean> {
  const request = { data: probe, ranges: [span], isCacheEnabled: true, cacheIfMatchVersion: dataVersion };
  for (const budget = new Budget(snapshot.signal); ;) {
    const current = await snapshot.cluster.regions.locate(span.start, budget);
    if (!sameExtent(current, region)) return false;
    const reply = await attempt(snapshot, current, request, budget);
    if (reply) return reply.isCacheHit;
  }
}

function attempt(
  { cluster, context, timestamp, signal }: Snapshot,
  region: Region,
  request: Init<coprocessor.Request>,
  budget: Budget,
): Promise<coprocessor.Response | undefined> {
  const stamped = { ...request, context, tp: DAG_REQUEST, startTs: timestamp };
  return cluster.attempt(region, tikvpb.Tikv.Coprocessor, stamped, budget, signal);
}
