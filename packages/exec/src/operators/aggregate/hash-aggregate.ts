import type { Datum } from "@tindra/functions";
import { columnsOf, type HashAggregate } from "@tindra/planner/physical";
import { i32, type I32 } from "@tindra/wasm";
import { ExpressionCompiler } from "../../compile/expression.ts";
import type { Pipeline } from "../../compile/pipeline.ts";
import { type Consumer, rowOf } from "../../compile/row.ts";
import { Cell } from "../../memory/cell.ts";
import { RowStore } from "../../memory/row-store.ts";
import { type ExtentScan, extentScan } from "../../sources/extent-scan.ts";
import type { Produce, Producer, Task } from "../task.ts";
import { accumulate, checkFinalState, emptyState } from "./accumulators.ts";
import { GroupTable } from "./group-table.ts";

/** A partial aggregate gives its groups up at this many, while they still fit the processor's cache... */
const FEWEST_PARTIAL_GROUPS = 1 << 14;
/** ...unless it has merged fewer rows than this into each: then a larger table is worth its misses. */
const GOOD_ROWS_PER_GROUP = 3;
const MOST_PARTIAL_GROUPS = 1 << 19;

export function produceAggregate(task: Task, operator: HashAggregate, consumer: Consumer, produce: Produce): Producer {
  return (operator.keys.length === 0 ? produceTotals : produceGroups)(task, operator, consumer, produce);
}

function produceTotals(task: Task, operator: HashAggregate, consumer: Consumer, produce: Produce): Producer {
  const { workspace } = task.runtime;
  const store = new RowStore(
    workspace,
    operator.aggregates.map(({ attribute }) => attribute.type),
  );
  const group = new Cell(workspace);
  const begin = extentScan(task.runtime, 1, (pipeline) =>
    group.store(pipeline, store.append(pipeline, operator.aggregates.map(emptyState))),
  );
  const input = produce(task, operator.input, (pipeline, row) =>
    accumulateAll(operator, new ExpressionCompiler(pipeline, row), pipeline, store, group.loadOnce(pipeline)),
  );
  const emit = scanGroups(task, operator, store, consumer);
  return async function* () {
    yield* begin([{ start: 0, end: 1 }]);
    yield* input();
    yield* emit(store.extents);
    store.clear();
  };
}

function produceGroups(task: Task, operator: HashAggregate, consumer: Consumer, produce: Produce): Producer {
  const { workspace } = task.runtime;
  const table = new GroupTable(
    workspace,
    columnsOf(operator).map(({ type }) => type),
  );
  const [rowsSeen, groupLimit] = [new Cell(workspace), new Cell(workspace)];
  groupLimit.value = FEWEST_PARTIAL_GROUPS;
  const addRow = (pipeline: Pipeline, compiler: ExpressionCompiler, keys: readonly Datum[]): void => {
    const group = table.findOrAdd(pipeline, keys, () => {
      if (operator.partial)
        pipeline.fn.if(table.count.load(pipeline).eq(groupLimit.load(pipeline)), () => pipeline.pause());
      return [...keys.map((key) => () => withoutNegativeZero(key)), ...operator.aggregates.map(emptyState)];
    });
    if (operator.partial) rowsSeen.store(pipeline, rowsSeen.load(pipeline).add(1));
    accumulateAll(operator, compiler, pipeline, table.groups, group);
  };
  const input = produce(task, operator.input, (pipeline, row) => {
    const compiler = new ExpressionCompiler(pipeline, row);
    const keys = compiler.readers(operator.keys.map(({ expression }) => expression));
    table.touch(pipeline, keys);
    pipeline.relay(i32(1), () =>
      addRow(
        pipeline,
        compiler,
        keys.map((read) => read()),
      ),
    );
  });
  const emit = scanGroups(task, operator, table.groups, consumer);
  const clear = (): void => {
    table.clear();
    rowsSeen.value = 0;
  };
  return async function* () {
    clear();
    for await (const step of input()) {
      yield step;
      if (!operator.partial || table.count.value <= groupLimit.value) continue;
      if (rowsSeen.value < GOOD_ROWS_PER_GROUP * table.count.value && table.count.value < MOST_PARTIAL_GROUPS) {
        groupLimit.value = 2 * table.count.value;
      } else {
        yield* emit(table.groups.extents);
        clear();
      }
    }
    yield* emit(table.groups.extents);
  };
}

/** -0 and 0 are one group, which must not depend on which came first. */
function withoutNegativeZero(key: Datum): Datum {
  return key.form === "real" ? { ...key, value: key.value.add(0) } : key;
}

function accumulateAll(
  { keys, aggregates }: HashAggregate,
  compiler: ExpressionCompiler,
  pipeline: Pipeline,
  store: RowStore,
  group: I32,
): void {
  aggregates.forEach((aggregate, index) =>
    pipeline.fn.scope(() =>
      accumulate(aggregate, compiler, {
        pipeline,
        get: () => store.get(pipeline.fn, group, keys.length + index),
        set: (datum) => store.set(pipeline, group, keys.length + index, datum),
      }),
    ),
  );
}

function scanGroups(task: Task, operator: HashAggregate, store: RowStore, consumer: Consumer): ExtentScan {
  const { keys, aggregates, partial } = operator;
  return extentScan(task.runtime, store.rowBytes, (pipeline, group) => {
    const field = (index: number): Datum => store.get(pipeline.fn, group, index);
    if (!partial)
      aggregates.forEach((aggregate, index) =>
        pipeline.fn.scope(() => checkFinalState(pipeline, aggregate, field(keys.length + index))),
      );
    consumer(pipeline, rowOf(columnsOf(operator), field));
  });
}
