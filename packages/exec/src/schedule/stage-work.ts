import type { Batch, ReadJob, Settings, SplitSource, Transformer } from "@tindra/core";
import { inputsOf, type Operator, type Receive, type Stage } from "@tindra/planner/physical";
import type { Parcel } from "../exchange/parcels.ts";
import { keepsBuildRows } from "../operators/join/hash-join.ts";
import { rangeSplits } from "../sources/range.ts";
import type { Assignment, StageWork } from "../task/protocol.ts";

/** Fewer received rows than this are not worth another task. */
const ROWS_PER_TASK = 8192;

export function operatorsIn(root: Operator): Operator[] {
  return [root, ...inputsOf(root).flatMap(operatorsIn)];
}

export function receivesIn(root: Operator): Receive[] {
  return operatorsIn(root).filter((operator) => operator.kind === "receive");
}

export function connectorHalf(operator: Operator): SplitSource | Transformer | undefined {
  if (operator.kind === "read") return "start" in operator.source ? operator.source : undefined;
  return operator.kind === "transform" ? operator.transformer : undefined;
}

/** What the main thread has ready for an operator: work for a connector's other half, or a small source's rows. */
export type Started = ReadJob | Batch | undefined;

/** Starts a `read` or a `transform` on the main thread. */
export async function startConnector(operator: Operator): Promise<Started> {
  if (operator.kind === "read") return "start" in operator.source ? operator.source.start() : operator.source.read();
  return operator.kind === "transform" ? { spec: await operator.transformer.start(), splits: [] } : undefined;
}

export type StageInputs = Readonly<{
  /** For each operator, in the order of `operatorsIn`. */
  jobs: readonly Started[];
  parcelsOf: (stage: number) => readonly Parcel[];
  threads: number;
  memoryBytes: number;
  isLast: boolean;
  settings: Settings;
}>;

/** Decides how many tasks a stage gets, and gathers what they need in a form that can be cloned. */
export function stageWork(stage: Stage, inputs: StageInputs): StageWork {
  const { jobs, parcelsOf, threads, memoryBytes, isLast, settings } = inputs;
  const operators = operatorsIn(stage.root);
  const rowsOf = ({ stage: sender }: Receive): number =>
    parcelsOf(sender).reduce((rows, parcel) => rows + parcel.rows, 0);
  const splits = operators.reduce((count, operator, index) => {
    if (operator.kind === "receive") return count + (operator.rows === "all" ? 0 : rowsOf(operator) / ROWS_PER_TASK);
    if (operator.kind === "range") return count + rangeSplits(operator);
    const job = jobs[index];
    return count + (job && "splits" in job ? job.splits.length : 0);
  }, 0);
  const tasks = stage.parallel ? Math.max(1, Math.min(threads, Math.floor(splits))) : 1;

  const assign = (operator: Operator, index: number): Assignment => {
    const [half, job] = [connectorHalf(operator), jobs[index]];
    if (job && "columns" in job) return { index, batch: job };
    if (half && job) return { index, work: { connector: half.connector, ...job } };
    if (operator.kind === "receive") return { index, parcels: parcelsOf(operator.stage) };
    if (operator.kind === "per-partition") {
      const parcels = receivesIn(operator).flatMap(({ stage: sender, rows }) =>
        rows === "partition" ? parcelsOf(sender) : [],
      );
      return { index, partitions: [...new Set(parcels.map(({ partition }) => partition))] };
    }
    if (operator.kind !== "hash-join" || !keepsBuildRows(operator) || tasks === 1) return { index };
    const { build } = operator;
    const isBroadcast = build.kind === "receive" && build.rows === "all";
    return isBroadcast ? { index, matches: new Uint8Array(new SharedArrayBuffer(rowsOf(build))) } : { index };
  };
  const root = withoutHalves(stage.root);
  const assignments = new Map(operatorsIn(root).map((copy, index) => [copy, assign(operators[index]!, index)]));
  const counters = new BigInt64Array(new SharedArrayBuffer(8 * operators.length));
  return {
    stage: { ...stage, root },
    assignments,
    counters,
    tasks,
    memoryBytes: memoryBytes / tasks,
    isLast,
    settings,
  };
}

/** A connector's main-thread half cannot be cloned. Workers never look for it: they use the assignment. */
function withoutHalves(operator: Operator): Operator {
  switch (operator.kind) {
    case "read":
      return { ...operator, source: undefined as never };
    case "transform":
      return { ...operator, input: withoutHalves(operator.input), transformer: undefined as never };
    case "hash-join":
      return { ...operator, probe: withoutHalves(operator.probe), build: withoutHalves(operator.build) };
    case "merge":
      return { ...operator, input: { ...operator.input } };
    case "union":
      return { ...operator, inputs: operator.inputs.map(withoutHalves) };
    default:
      return "input" in operator ? { ...operator, input: withoutHalves(operator.input) } : { ...operator };
  }
}
