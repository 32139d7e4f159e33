import { type Batch, toProblem } from "@tindra/core";
import { ChunkEncoder, type TypedColumn } from "@tindra/tidb-codec";
import { type coprocessor, type Init, tipb } from "@tindra/tikv/proto";
import { Scan } from "../mvcc/scan.ts";
import type { Region } from "../storage/region.ts";
import type { HexRange } from "../storage/run.ts";
import type { Store } from "../store.ts";
import { PageWriter } from "./page.ts";
import { TableReader } from "./table-reader.ts";
import { pickOutput, refusal } from "./types.ts";

type Response = Init<coprocessor.Response>;

const DAG_REQUEST = 103n;
/** A page also ends at about this size, however few rows it has. */
const PAGE_BYTES = 4 * 2 ** 20;
/** MySQL's ER_UNKNOWN_ERROR. */
const EVALUATION_ERROR = 1105;

const page = new PageWriter();

type Plan = Readonly<{
  reader: TableReader;
  output: readonly TypedColumn[];
  run(scanned: Iterable<Batch>): AsyncIterable<Batch> | Iterable<Batch>;
}>;

/** Requests must come one at a time. */
export async function runCoprocessor(store: Store, region: Region, request: coprocessor.Request): Promise<Response> {
  const { isCacheEnabled, cacheIfMatchVersion, startTs, context } = request;
  const cacheLastVersion = region.dataVersion;
  // A pending transaction may yet commit within this snapshot, or change what the same version stands for.
  const isSettled = isCacheEnabled && !store.transactions.mayHaveLocks(region);
  if (isSettled && cacheIfMatchVersion === cacheLastVersion) return { isCacheHit: true, cacheLastVersion };

  const plan = await translatePlan(request);
  for (const range of plan.reader.ranges) {
    const locked = store.transactions.blockingLock(range, startTs, context);
    if (locked) return { locked };
  }
  const response = await runPage(plan, request, (range) => new Scan(store.regions.blocks, region, range, startTs));
  if (!isCacheEnabled) return response;
  return {
    ...response,
    cacheLastVersion,
    canBeCached: isSettled && region.runs.every(({ newest }) => newest <= startTs),
  };
}

async function translatePlan({ tp, data, ranges }: coprocessor.Request): Promise<Plan> {
  if (tp !== DAG_REQUEST) throw refusal(`it is a request of kind ${tp}`);
  const { executors, outputOffsets, encodeType, timeZoneOffset } = tipb.DAGRequest.decode(data);
  const [first, ...rest] = executors;
  if (first?.tp !== tipb.ExecType.TypeTableScan || !first.tblScan) throw refusal("it does not start with a table scan");
  if (encodeType !== tipb.EncodeType.TypeChunk) throw refusal("it does not ask for chunks");
  if (timeZoneOffset !== 0n) throw refusal("its time zone is not UTC");
  const reader = new TableReader(first.tblScan, ranges);
  if (rest.length === 0) {
    const run = function* (scanned: Iterable<Batch>): Iterable<Batch> {
      for (const { rows, columns } of scanned) yield { rows, columns: pickOutput(columns, outputOffsets) };
    };
    return { reader, output: pickOutput(reader.columns, outputOffsets), run };
  }
  const [{ translateOperators }, { runInline }] = await Promise.all([
    import("./operators.ts"),
    import("@tindra/exec/inline"),
  ]);
  const { root, output } = translateOperators(reader.columns, rest, outputOffsets);
  return { reader, output, run: (scanned) => runInline(root, scanned, {}) };
}

/** The page ends when the scan is stopped and the operators have finished with what they were given. */
async function runPage(plan: Plan, request: coprocessor.Request, open: (range: HexRange) => Scan): Promise<Response> {
  const { reader, output } = plan;
  const [encoder, pageRows] = [new ChunkEncoder(output), Number(request.pagingSize)];
  const isFull = (): boolean => pageRows > 0 && (page.rows >= pageRows || page.bytes >= PAGE_BYTES);
  page.start();
  try {
    for await (const batch of plan.run(reader.read(open, isFull))) {
      if (batch.rows > 0) page.add(encoder.encode(batch), batch.rows);
    }
  } catch (error) {
    const { code, detail } = toProblem(error);
    return { data: tipb.SelectResponse.encode({ error: { code: EVALUATION_ERROR, msg: `[${code}] ${detail}` } }) };
  } finally {
    encoder.release();
  }
  return { data: page.finish(), range: reader.resumeAt && { start: request.ranges[0]!.start, end: reader.resumeAt } };
}
