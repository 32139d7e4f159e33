import { type Expression, type LogicalPlan, type Settings, settingValue } from "@tindra/core";
import { BROADCAST_ROWS, SINGLE_TASK_ROWS } from "../settings.ts";
import { columnsOf, type Operator, type Receive, type Stage } from "./plan.ts";

/** The top of a stage that is still open, so that more operators can be fused onto it. */
export type Fragment = Pick<Stage, "root" | "parallel">;

/** What EXPLAIN says of an operator beyond the operator itself. */
export type Annotation = {
  /** The plan whose rows it gives, for an estimate that only EXPLAIN pays for. */
  rowsOf?: LogicalPlan;
  /** On a filter above a connector: why the connector did not do it. */
  refusals?: readonly Readonly<{ filter: Expression; reason: string }>[];
};

/** The state of turning one logical plan into stages. */
export class Lowering {
  readonly stages: Stage[] = [];
  readonly annotations = new Map<Operator, Annotation>();
  /** Where the rows of each shared plan are. */
  readonly shared = new Map<LogicalPlan, Readonly<{ stage: number; parallel: boolean }>>();
  readonly broadcastRows: number;
  readonly singleTaskRows: number;

  constructor(settings: Settings) {
    this.broadcastRows = settingValue(settings, BROADCAST_ROWS);
    this.singleTaskRows = settingValue(settings, SINGLE_TASK_ROWS);
  }

  /** Closes the fragment as a stage, and gives the leaf that reads its rows. */
  send(fragment: Fragment, rows: "shared" | "all"): Receive {
    return { kind: "receive", stage: this.stages.push(fragment) - 1, rows, output: columnsOf(fragment.root) };
  }

  sendPartitioned(fragment: Fragment, partitionBy: readonly Expression[]): Receive {
    const stage = this.stages.push({ ...fragment, partitionBy }) - 1;
    return { kind: "receive", stage, rows: "partition", output: columnsOf(fragment.root) };
  }

  /** All the fragment's rows, for a stage of one task. */
  gather(fragment: Fragment): Operator {
    return fragment.parallel ? this.send(fragment, "all") : fragment.root;
  }

  annotate(operator: Operator, annotation: Annotation): void {
    this.annotations.set(operator, Object.assign(this.annotations.get(operator) ?? {}, annotation));
  }
}

export function inOneTask(root: Operator): Fragment {
  return { root, parallel: false };
}
