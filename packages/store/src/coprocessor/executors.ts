import { tipb } from "@tindra/tikv/proto";
import { type Engine, refusal } from "./types.ts";

const { ExecType } = tipb;

const SCANS: Readonly<Record<Engine, readonly number[]>> = {
  tikv: [ExecType.TypeTableScan, ExecType.TypeIndexScan],
  tiflash: [ExecType.TypeTableScan, ExecType.TypePartitionTableScan],
};

export type Executors = Readonly<{ scan: tipb.Executor; above: readonly tipb.Executor[] }>;

/** A plan's executors from the bottom up, if the engine takes them in the shape in which they came. */
export function executorsOf({ executors, rootExecutor }: tipb.DAGRequest, engine: Engine): Executors {
  if (engine === "tiflash" && rootExecutor && executors.length > 0) throw refusal("it is both a list and a tree");
  const [scan, ...above] = engine === "tiflash" && rootExecutor ? flattened(rootExecutor) : executors;
  if (!scan || !SCANS[engine].includes(scan.tp)) throw refusal(`it does not start with a scan that ${engine} has`);
  return { scan, above };
}

function flattened(root: tipb.Executor): tipb.Executor[] {
  const chain: tipb.Executor[] = [];
  for (let node: tipb.Executor | undefined = root; node; node = childOf(node)) chain.push(node);
  const ids = new Set(chain.map(({ executorId }) => executorId));
  if (ids.has("") || ids.size < chain.length) throw refusal("each executor of a tree needs an id of its own");
  return chain.reverse();
}

function childOf({ selection, aggregation, topN, limit }: tipb.Executor): tipb.Executor | undefined {
  return (selection ?? aggregation ?? topN ?? limit)?.child;
}
