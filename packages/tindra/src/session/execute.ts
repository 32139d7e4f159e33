import { setImmediate } from "node:timers/promises";
import { type Batch, batchOf, type Write } from "@tindra/core";
import { planStatement } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import { NO_RESULT, type Result } from "../results/result.ts";
import type { Scope } from "./scope.ts";

export async function* runPlannable(statement: Syntax.Plannable, scope: Scope): AsyncGenerator<Result, void, void> {
  const { settings, signal } = scope;
  const { physical, output: columns, write } = await planStatement(statement, scope);
  const batches = scope.engine.executor.run(physical, { settings, signal });
  if (write) return yield { ...NO_RESULT, changedRows: await commit(write, batches, signal) };
  let isEmpty = true;
  for await (const batch of batches) {
    // Batches that are always ready would keep the host's timers and sockets waiting.
    if (!isEmpty) await setImmediate();
    isEmpty = false;
    yield { columns, batch, settings };
  }
  const types = columns.map(({ type }) => type);
  if (isEmpty) yield { columns, batch: batchOf([], types), settings };
}

async function commit(write: Write, batches: AsyncIterable<Batch>, signal: AbortSignal): Promise<number> {
  try {
    const result: Batch[] = [];
    for await (const batch of batches) result.push(batch);
    signal.throwIfAborted();
    return await write.commit(result);
  } catch (error) {
    // The first failure is the one to report. What an abort cannot undo, the next reader rolls back.
    await write.abort().catch(() => {});
    throw error;
  }
}
