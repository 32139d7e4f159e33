import { type ErrorCode, TindraError } from "@tindra/core";
import { compareKeys, type KeyRange } from "../keys.ts";
import { tikvpb } from "../proto/index.ts";
import { type Region, sameExtent } from "../routing/region.ts";
import type { Snapshot } from "../snapshot.ts";
import { readInBatches } from "./batch.ts";
import { readInPages } from "./paging.ts";
import { type CoprocessorRead, type Page, Reading } from "./reading.ts";
import { readInStreams } from "./stream.ts";

/** The caller has had every row outside `ranges`, and none within. It may ask for those in another way. */
export class TiFlashFailure extends TindraError {
  /** `refused`: TiFlash answered that it cannot run this plan, perhaps for its encoding. */
  readonly reason: "refused" | "unavailable";
  readonly ranges: readonly KeyRange[];

  constructor({ code, detail }: TindraError, ranges: readonly KeyRange[]) {
    super(code, `TiFlash could not be read. ${detail}`);
    this.reason = code === "STORAGE_ERROR" ? "refused" : "unavailable";
    this.ranges = ranges;
  }
}

const FAILURES_OF_TIFLASH: readonly ErrorCode[] = [
  "STORAGE_ERROR",
  "STORAGE_UNAVAILABLE",
  "NO_MATCHING_REPLICA",
  "LOCK_WAIT_TIMEOUT",
];

/** Runs a plan over ranges. TiKV's pages come in key order, and TiFlash's in any. */
export async function* coprocess(snapshot: Snapshot, read: CoprocessorRead): AsyncGenerator<Page> {
  await snapshot.ready;
  const reading = new Reading(snapshot, read);
  yield* read.tiflash ? readTiFlash(reading) : read.streaming ? readInStreams(reading) : readInPages(reading);
}

async function* readTiFlash(reading: Reading): AsyncGenerator<Page> {
  const { ranges, streaming } = reading.read;
  if (ranges.length === 0) return;
  try {
    const { span } = await reading.nextPart(reading.newBudget());
    const hasMoreRegions = compareKeys(span.end, ranges.at(-1)!.end) < 0;
    yield* streaming || hasMoreRegions ? readInBatches(reading) : readInPages(reading);
  } catch (error) {
    const mayGoOn = error instanceof TindraError && FAILURES_OF_TIFLASH.includes(error.code) && !reading.isTorn;
    throw mayGoOn ? new TiFlashFailure(error, reading.left) : error;
  }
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
  await snapshot.ready;
  const reading = new Reading(snapshot, { plan: probe, ranges: [span] });
  const request = { ...reading.request, ranges: [span], isCacheEnabled: true, cacheIfMatchVersion: dataVersion };
  for (const budget = reading.newBudget(); ;) {
    const current = await snapshot.cluster.regions.locate(span.start, budget);
    if (!sameExtent(current, region)) return false;
    const reply = await snapshot.cluster.attempt(current, tikvpb.Tikv.Coprocessor, request, budget, reading.route);
    if (reply) return reply.isCacheHit;
  }
}
