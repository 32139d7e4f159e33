/** Answers one request for one region with one page. */
import { type Batch, toProblem } from "@tindra/core";
import type { KeyRange } from "@tindra/tidb-codec";
import { type coprocessor, type Init, type kvrpcpb, tipb } from "@tindra/tikv/proto";
import type { LockInfo } from "../mvcc/pending.ts";
import type { Region } from "../storage/region.ts";
import { bytesOfHex, type HexKey, hullOf } from "../storage/run.ts";
import type { Store } from "../store.ts";
import { checkReplica, readColumns } from "./column-reader.ts";
import { PageWriter } from "./page.ts";
import { type Endpoint, type Plan, planOf } from "./plan.ts";
import { type Progress, type Read, readRows, readRowsBackwards } from "./row-reader.ts";
import { scannedRanges } from "./scan.ts";
import { refusal } from "./types.ts";

type Response = Init<coprocessor.Response>;

const DAG_REQUEST = 103n;
/** A page also ends at about this size, however few rows it has. */
const PAGE_BYTES = 4 * 2 ** 20;
/** MySQL's ER_UNKNOWN_ERROR. */
const EVALUATION_ERROR = 1105;

const page = new PageWriter();

/** Requests must come one at a time. */
export async function runCoprocessor(
  store: Store,
  region: Region,
  request: coprocessor.Request,
  endpoint: Endpoint,
): Promise<Response> {
  const { isCacheEnabled, cacheIfMatchVersion, startTs: timestamp } = request;
  const cacheLastVersion = region.dataVersion;
  // A pending transaction may yet commit within this snapshot, or change what the same version stands for.
  const isSettled = !store.transactions.mayHaveLocks(region);
  if (isCacheEnabled && isSettled && cacheIfMatchVersion === cacheLastVersion) {
    return { isCacheHit: true, cacheLastVersion };
  }

  if (request.tp !== DAG_REQUEST) throw refusal(`it is a request of kind ${request.tp}`);
  if (request.ranges.length === 0) throw refusal("it has no ranges");
  const plan = await planOf(request.data, endpoint);
  const read = { store, region, scan: plan.scan, ranges: scannedRanges(plan.scan, request.ranges), timestamp };
  if (endpoint === "tiflash") checkReplica(read);
  const locked = isSettled ? undefined : firstLock(read, request.context);
  if (locked) return { locked };

  const reader = endpoint === "tiflash" ? readColumns : plan.scan.descending ? readRowsBackwards : readRows;
  const { data, stoppedAt } = await runPage(plan, reader(read), Number(request.pagingSize));
  const response = { data, range: stoppedAt === undefined ? undefined : covered(read, stoppedAt) };
  if (!isCacheEnabled) return response;
  return {
    ...response,
    cacheLastVersion,
    canBeCached: isSettled && region.runs.every(({ newest }) => newest <= timestamp),
  };
}

/** What a page that stopped at a key has read. Undefined if that is everything. */
function covered({ scan, ranges }: Read, stoppedAt: HexKey): KeyRange | undefined {
  const hull = hullOf(ranges);
  if (scan.descending ? stoppedAt <= hull.start : stoppedAt >= hull.end) return undefined;
  const { start, end } = scan.descending ? { ...hull, start: stoppedAt } : { ...hull, end: stoppedAt };
  return { start: bytesOfHex(start), end: bytesOfHex(end) };
}

function firstLock({ store, ranges, timestamp }: Read, context: kvrpcpb.Context | undefined): LockInfo | undefined {
  // One look is usually enough for thousands of ranges.
  if (!store.transactions.blockingLock(hullOf(ranges), timestamp, context)) return undefined;
  for (const range of ranges) {
    const lock = store.transactions.blockingLock(range, timestamp, context);
    if (lock) return lock;
  }
  return undefined;
}

/** The page ends when the scan is stopped and the operators have finished with what they were given. */
async function runPage(
  { run, encodeType, encoder }: Plan,
  scanned: Iterable<Progress>,
  pageRows: number,
): Promise<Readonly<{ data: Buffer; stoppedAt?: HexKey }>> {
  let stoppedAt: HexKey | undefined;
  function* untilFull(): Generator<Batch> {
    for (const { batch, reached } of scanned) {
      yield batch;
      if (pageRows === 0 || (page.rows < pageRows && page.bytes < PAGE_BYTES)) continue;
      stoppedAt = reached;
      return;
    }
  }
  page.start(encodeType);
  try {
    for await (const batch of run(untilFull())) if (batch.rows > 0) page.add(encoder.encode(batch), batch.rows);
  } catch (error) {
    const { code, detail } = toProblem(error);
    return { data: tipb.SelectResponse.encode({ error: { code: EVALUATION_ERROR, msg: `[${code}] ${detail}` } }) };
  } finally {
    encoder.release();
  }
  return { data: page.finish(), stoppedAt };
}
