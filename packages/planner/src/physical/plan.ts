/**
 * A physical plan is a list of stages. A stage runs as one or more tasks, each on a worker and each running the whole
 * tree of operators. The leaves divide the rows among the tasks; an operator sees only the rows of its own task.
 */
import type {
  Aggregate,
  Attribute,
  Expression,
  Named,
  Range,
  Read,
  SortOrder,
  Transformer,
  Values,
} from "@tindra/core";

/**
 * The rows of an earlier stage, which match `output` by position.
 *
 *   shared      each row goes to one task
 *   all         every task gets every row, in one order that keeps the order of each task that sent them
 *   partition   the rows of the partition that the enclosing `per-partition` is at
 */
export type Receive = Readonly<{
  kind: "receive";
  stage: number;
  rows: "shared" | "all" | "partition";
  output: readonly Attribute[];
}>;

/** Divides the hash partitions among the tasks, and runs its input afresh for each. Its leaves are all `receive`. */
export type PerPartition = Readonly<{ kind: "per-partition"; input: Operator }>;

/**
 * Gives the keys, then the aggregates. A partial one may give a group several times, which lets it keep its table
 * small. Without keys, either kind gives one row even for no input.
 */
export type HashAggregate = Readonly<{
  kind: "hash-aggregate";
  input: Operator;
  keys: readonly Named[];
  aggregates: readonly Aggregate[];
  partial: boolean;
}>;

/** Both sides have exactly one type. A NULL matches nothing, unless `nullsEqual`. */
export type JoinKey = Readonly<{ probe: Expression; build: Expression; nullsEqual: boolean }>;

/** The side in a name is the one that is kept: `build-anti` gives the build rows that have no match. */
export type HashJoinType =
  | "inner"
  | "probe-outer"
  | "build-outer"
  | "full-outer"
  | "probe-semi"
  | "probe-anti"
  | "build-semi"
  | "build-anti"
  | "mark"
  | "single";

/**
 * Gives the probe's columns, then the build's; only the kept side's for semi and anti; the probe's and `mark` for mark.
 * Without keys it is a nested loop. In a parallel stage, `build` must be a `receive` of `all` rows, or else the join
 * stands under `per-partition` with both sides partitioned by their keys.
 */
export type HashJoin = Readonly<{
  kind: "hash-join";
  type: HashJoinType;
  probe: Operator;
  build: Operator;
  keys: readonly JoinKey[];
  /** What else a pair of rows must satisfy to match. */
  condition?: Expression;
  mark?: Attribute;
}>;

export type SortRows = Readonly<{
  kind: "sort";
  input: Operator;
  orders: readonly SortOrder[];
  /** Gives only that many. */
  count?: number;
  /** Gives a sorted run whenever its memory is full. It is the root of its stage, whose rows go to a `merge`. */
  inRuns?: boolean;
}>;

/** Gives the runs of a sort as one, holding little of each. Its stage has one task. */
export type MergeRuns = Readonly<{ kind: "merge"; input: Receive; orders: readonly SortOrder[] }>;

export type LimitRows = Readonly<{ kind: "limit"; input: Operator; skip: number; take: number }>;

export type TransformRows = Readonly<{
  kind: "transform";
  input: Operator;
  transformer: Transformer;
  output: readonly Attribute[];
}>;

export type Operator =
  | Read
  | Values
  | Range
  | Receive
  | PerPartition
  | HashAggregate
  | HashJoin
  | SortRows
  | MergeRuns
  | Readonly<{ kind: "filter"; input: Operator; condition: Expression }>
  | Readonly<{ kind: "project"; input: Operator; columns: readonly Named[] }>
  | LimitRows
  | Readonly<{ kind: "union"; inputs: readonly Operator[]; output: readonly Attribute[] }>
  | TransformRows;

export type Stage = Readonly<{
  root: Operator;
  /** False for exactly one task, which reads splits in order and keeps the order of its rows. */
  parallel: boolean;
  /** Hashes each row to a partition by these expressions over the root's columns. Equal keys meet, NULLs too. */
  partitionBy?: readonly Expression[];
}>;

/** A `receive` names a stage by its index, which is below its own. The last stage gives the result. */
export type PhysicalPlan = Readonly<{ stages: readonly Stage[] }>;

export function inputsOf(operator: Operator): readonly Operator[] {
  if (operator.kind === "hash-join") return [operator.probe, operator.build];
  if (operator.kind === "union") return operator.inputs;
  return "input" in operator ? [operator.input] : [];
}

export function columnsOf(operator: Operator): readonly Attribute[] {
  switch (operator.kind) {
    case "per-partition":
    case "filter":
    case "sort":
    case "merge":
    case "limit":
      return columnsOf(operator.input);
    case "project":
      return operator.columns.map(({ attribute }) => attribute);
    case "hash-aggregate":
      return [...operator.keys, ...operator.aggregates].map(({ attribute }) => attribute);
    case "hash-join": {
      const { type, probe, build, mark } = operator;
      if (type === "probe-semi" || type === "probe-anti") return columnsOf(probe);
      if (type === "build-semi" || type === "build-anti") return columnsOf(build);
      return [...columnsOf(probe), ...(mark ? [mark] : columnsOf(build))];
    }
    default:
      return operator.output;
  }
}
