/** A request's plan, made ready to run. The pages and regions of one scan all send the same bytes, so plans are kept. */
import type { Batch } from "@tindra/core";
import {
  asBuffer,
  canEncode,
  RESULT_ENCODINGS,
  ResultEncoder,
  type ResultEncoding,
  type TypedColumn,
} from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import { executorsOf } from "./executors.ts";
import { type ScanPlan, scanPlanOf } from "./scan.ts";
import { type Engine, pickOutput, refusal } from "./types.ts";

const MAX_KEPT_PLANS = 64;
const MAX_KEPT_PLAN_BYTES = 2 ** 16;

/** Who is asked. TiKV's streams are older than its chunks, and always answer in the default encoding. */
export type Endpoint = Engine | "tikv-stream";

type Operators = Readonly<{
  output: readonly TypedColumn[];
  run(scanned: Iterable<Batch>): AsyncIterable<Batch> | Iterable<Batch>;
}>;

export type Plan = Readonly<{
  scan: ScanPlan;
  run: Operators["run"];
  encodeType: tipb.EncodeType;
  encoder: ResultEncoder;
}>;

/** From the least recently used on. */
const kept = new Map<string, Plan>();

export async function planOf(data: Uint8Array, endpoint: Endpoint): Promise<Plan> {
  if (data.length > MAX_KEPT_PLAN_BYTES) return translate(data, endpoint);
  const key = `${endpoint} ${asBuffer(data).toString("latin1")}`;
  // A copy, since a decoded plan's bytes are views that would keep the whole request alive.
  const plan = kept.get(key) ?? (await translate(new Uint8Array(data), endpoint));
  kept.delete(key);
  if (kept.set(key, plan).size > MAX_KEPT_PLANS) kept.delete(kept.keys().next().value!);
  return plan;
}

async function translate(data: Uint8Array, endpoint: Endpoint): Promise<Plan> {
  const [request, engine] = [
    tipb.DAGRequest.decode(asBuffer(data)),
    endpoint === "tiflash" ? endpoint : "tikv",
  ] as const;
  if (request.timeZoneOffset !== 0n) throw refusal("its time zone is not UTC");
  const executors = executorsOf(request, engine);
  const scan = scanPlanOf(executors.scan, engine);
  const { output, run } = await operatorsOf(scan.columns, executors.above, request.outputOffsets, engine);
  if (scan.descending && endpoint !== "tikv") throw refusal("only TiKV scans backwards, and not in a stream");
  const encoding = encodingOf(request, output, endpoint);
  return {
    scan,
    run,
    encodeType: RESULT_ENCODINGS.indexOf(encoding) as tipb.EncodeType,
    encoder: new ResultEncoder(output, encoding),
  };
}

function encodingOf(request: tipb.DAGRequest, output: readonly TypedColumn[], endpoint: Endpoint): ResultEncoding {
  const asked = endpoint === "tikv-stream" ? "default" : RESULT_ENCODINGS[request.encodeType];
  // TiKV itself would send chunks and call them chblock, which no client could read.
  if (!asked || (asked === "chblock" && endpoint !== "tiflash"))
    throw refusal(`${endpoint} has no encoding ${asked ?? request.encodeType}`);
  return output.every(({ type }) => canEncode(asked, type)) ? asked : "default";
}

/** A bare scan does without the executor, which is slow to load. */
async function operatorsOf(
  columns: readonly TypedColumn[],
  executors: readonly tipb.Executor[],
  offsets: readonly number[],
  engine: Engine,
): Promise<Operators> {
  if (executors.length === 0) {
    const run = function* (scanned: Iterable<Batch>): Iterable<Batch> {
      for (const batch of scanned) yield { rows: batch.rows, columns: pickOutput(batch.columns, offsets) };
    };
    return { output: pickOutput(columns, offsets), run };
  }
  const [{ translateOperators }, { runInline }] = await Promise.all([
    import("./operators.ts"),
    import("@tindra/exec/inline"),
  ]);
  const { root, output } = translateOperators(columns, executors, offsets, engine);
  return { output, run: (scanned) => runInline(root, scanned, {}) };
}
