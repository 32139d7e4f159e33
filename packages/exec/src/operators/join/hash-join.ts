import type { Expression } from "@tindra/core";
import { nullDatum, unlessNull } from "@tindra/functions";
import { columnsOf, type HashJoin, type HashJoinType } from "@tindra/planner/physical";
import { ExpressionCompiler } from "../../compile/expression.ts";
import { hashKeys } from "../../compile/keys.ts";
import { type Consumer, joinRows, rowOf } from "../../compile/row.ts";
import { storedFields } from "../../memory/row-store.ts";
import { type ExtentScan, extentScan } from "../../sources/extent-scan.ts";
import type { Produce, Producer, Task } from "../task.ts";
import { JoinTable } from "./join-table.ts";
import { buildRow, type BuiltJoin, hasUnmatchableKey, keepsUnmatchedProbeRows, probing } from "./probe.ts";

const KEEPS_BUILD_ROWS: readonly HashJoinType[] = ["build-outer", "full-outer", "build-semi", "build-anti"];

/** Whether some build rows come out only after the last probe row. */
export function keepsBuildRows({ type }: HashJoin): boolean {
  return KEEPS_BUILD_ROWS.includes(type);
}

export function produceJoin(task: Task, join: HashJoin, consumer: Consumer, produce: Produce): Producer {
  const { fields, positions } = storedFields(
    columnsOf(join.build),
    join.keys.map(({ build }) => build),
  );
  const table = new JoinTable(
    task.runtime.workspace,
    fields.map(({ type }) => type),
  );
  const built = { join, table, keyFields: positions };
  const build = produce(task, join.build, gathering(built, fields));
  const probe = produce(task, join.probe, probing(built, consumer));
  const emitKeptRows = scanKeptRows(task, built, consumer);
  return async function* () {
    table.rows.clear();
    yield* build();
    if (table.rows.count === 0 && !keepsUnmatchedProbeRows(join)) return;
    table.link();
    yield* probe();
    if (keepsBuildRows(join) && hasEveryMatch(task, built)) yield* emitKeptRows(table.rows.extents);
  };
}

function gathering({ join, table, keyFields }: BuiltJoin, fields: readonly Expression[]): Consumer {
  return (pipeline, row) => {
    const values = new ExpressionCompiler(pipeline, row).readers(fields);
    const keys = keyFields.map((field) => values[field]!());
    const cannotMatch = hasUnmatchableKey(join, keys);
    const add = (): void => table.add(pipeline, values, hashKeys(pipeline.fn, keys), cannotMatch);
    unlessNull(pipeline.fn, keepsBuildRows(join) ? undefined : cannotMatch, add);
  };
}

/** With a broadcast build side each task has seen only its own probe rows, so the last to finish speaks for all. */
function hasEveryMatch(task: Task, { join, table }: BuiltJoin): boolean {
  const shared = task.sharedMatches(join);
  if (!shared) return true;
  table.exportMatches(shared.flags);
  if (!shared.finish()) return false;
  table.importMatches(shared.flags);
  return true;
}

function scanKeptRows(task: Task, built: BuiltJoin, consumer: Consumer): ExtentScan {
  const { join, table } = built;
  const probeColumns = columnsOf(join.probe);
  const nulls = rowOf(probeColumns, (index) => nullDatum(probeColumns[index]!.type));
  return extentScan(task.runtime, table.rows.rowBytes, (pipeline, row) => {
    const isKept = join.type === "build-semi" ? table.isMatched(row) : table.isMatched(row).not();
    pipeline.fn.if(isKept, () => consumer(pipeline, joinRows(nulls, buildRow(built, pipeline, row))));
  });
}
