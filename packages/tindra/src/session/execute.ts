import { setImmediate } from "node:timers/promises";
import { type Batch, batchOf, type Write } from "@tindra/core";
import { type PlannedStatement, planStatement } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import { NO_RESULT, type Result } from "../results/result.ts";
import type { Scope } from "./scope.ts";

type Query = Extract<Syntax.Plannable, { kind: "query" }>;
type Started = Readonly<{ plan: PlannedStatement; batches: AsyncIterable<Batch> | Iterable<Batch> }>;

/**
 * Schemas seldom change, so a query is planned on those that its catalogs last saw, while they check. Neither a row nor
 * an error is shown until they have. If one has changed, the query starts again, and then presumes nothing.
 */
export async function* runQuery(
  query: Query,
  open: (mayPresume: boolean) => Scope,
): AsyncGenerator<Result, void, void> {
  for (const mayPresume of [true, false]) {
    const scope = open(mayPresume);
    try {
      const [outcome] = await Promise.allSettled([start(query, scope)]);
      if (!(await scope.isCurrent())) continue;
      if (outcome.status === "rejected") throw outcome.reason;
      return yield* resultsOf(outcome.value);
    } finally {
      await scope.release();
    }
  }
}

/** A small plan runs at once. Any other waits until its batches are asked for. */
async function start(query: Query, scope: Scope): Promise<Started> {
  scope.signal.throwIfAborted();
  const plan = await planStatement(query, scope);
  const { executor } = scope.engine;
  const small = executor.runIfSmall(plan.physical, scope);
  return { plan, batches: small ? await small : executor.run(plan.physical, scope) };
}

async function* resultsOf({
  plan: { output: columns, settings },
  batches,
}: Started): AsyncGenerator<Result, void, void> {
  let isEmpty = true;
  for await (const batch of batches) {
    // Batches that are always ready would keep the host's timers and sockets waiting.
    if (!isEmpty) await setImmediate();
    isEmpty = false;
    yield { columns, batch, settings };
  }
  if (!isEmpty) return;
  const types = columns.map(({ type }) => type);
  yield { columns, batch: batchOf([], types), settings };
}

export async function runWrite(statement: Exclude<Syntax.Plannable, Query>, scope: Scope): Promise<Result> {
  const { physical, write } = await planStatement(statement, scope);
  return { ...NO_RESULT, changedRows: await commit(write!, scope.engine.executor.run(physical, scope), scope.signal) };
}

async function commit(write: Write, batches: AsyncIterable<Batch>, signal: AbortSignal): Promise<number> {
  try {
    const running = batches[Symbol.asyncIterator]();
    while (!(await running.next()).done);
    signal.throwIfAborted();
    return (await write.commit()).reduce((sum, rows) => sum + rows, 0);
  } catch (error) {
    // The first failure is the one to report. What an abort cannot undo, the next reader rolls back.
    await write.abort().catch(() => {});
    throw error;
  }
}
