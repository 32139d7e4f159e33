/** A plan over a few rows runs on the thread that planned it: a hop to a worker would cost more than the work. */
import { type Batch, type Read, type Settings, settingValue, type SmallSource } from "@tindra/core";
import { columnsOf, inputsOf, type Operator, type PhysicalPlan, type Receive } from "@tindra/planner/physical";
import { Runtime } from "../compile/runtime.ts";
import { packPrivately } from "../exchange/packed-batch.ts";
import { soleTask } from "../inline.ts";
import { drain } from "../operators/produce.ts";
import { LOCAL_ROWS } from "../settings.ts";
import { rowCount } from "../sources/range.ts";
import { operatorsIn } from "./stage-work.ts";

export function isSmall({ stages }: PhysicalPlan, settings: Settings): boolean {
  const bounds: number[] = [];
  for (const { root, parallel } of stages) bounds.push(parallel ? Infinity : mostRows(root, bounds));
  return Math.max(...bounds) <= settingValue(settings, LOCAL_ROWS);
}

/** The most rows that the operator, or any beneath it, can handle. It is a bound, and owes nothing to estimates. */
function mostRows(operator: Operator, stages: readonly number[]): number {
  const inputs = inputsOf(operator).map((input) => mostRows(input, stages));
  switch (operator.kind) {
    case "read":
      return Math.max(1, "read" in operator.source ? operator.source.maxRows : Infinity);
    case "values":
      return Math.max(1, operator.rows.length);
    case "range":
      return Math.max(1, Number(rowCount(operator)));
    case "receive":
      return stages[operator.stage]!;
    case "merge":
    case "transform":
      return Infinity;
    case "hash-join":
      return Math.max(inputs[0]! * inputs[1]!, inputs[0]! + inputs[1]!);
    default:
      return inputs.reduce((sum, rows) => sum + rows);
  }
}

/** The plan must be small. The batches are the caller's to keep, and are at full width. */
export async function runLocally({ stages }: PhysicalPlan, settings: Settings, signal?: AbortSignal): Promise<Batch[]> {
  const { root: last } = stages.at(-1)!;
  const picked = pickedColumns(last);
  if (picked) return picked;
  const reads = stages.flatMap(({ root }) => operatorsIn(root)).filter((operator) => operator.kind === "read");
  const reading = reads.map(async (read) => [read, await (read.source as SmallSource).read()] as const);
  // No request may outlive the statement.
  await Promise.allSettled(reading);
  const rowsRead = new Map(await Promise.all(reading));
  const results: Batch[][] = [];
  const batchesOf = (leaf: Read | Receive): Batch[] =>
    leaf.kind === "read" ? [rowsRead.get(leaf)!] : results[leaf.stage]!;
  for (const { root } of stages) results.push(await runStage(root, batchesOf, settings, signal));
  return results.at(-1)!;
}

/** A plan that computes nothing needs no pipeline. */
function pickedColumns(root: Operator): Promise<Batch[]> | undefined {
  if (root.kind === "read") return (root.source as SmallSource).read().then((batch) => (batch.rows > 0 ? [batch] : []));
  if (root.kind !== "project") return undefined;
  const input = columnsOf(root.input);
  const picks = root.columns.map(({ expression }) =>
    expression.kind === "column" ? input.findIndex(({ id }) => id === expression.id) : -1,
  );
  if (picks.includes(-1)) return undefined;
  return pickedColumns(root.input)?.then((batches) =>
    batches.map(({ rows, columns }) => ({ rows, columns: picks.map((index) => columns[index]!) })),
  );
}

async function runStage(
  root: Operator,
  batchesOf: (leaf: Read | Receive) => Batch[],
  settings: Settings,
  signal: AbortSignal | undefined,
): Promise<Batch[]> {
  const runtime = new Runtime(settings);
  try {
    const batches: Batch[] = [];
    for await (const kept of drain(soleTask(runtime, batchesOf), root, (batch) => packPrivately(batch).batch)) {
      signal?.throwIfAborted();
      batches.push(...kept);
    }
    return batches;
  } finally {
    runtime.close();
  }
}
