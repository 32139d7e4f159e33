import type { Batch, Settings } from "@tindra/core";
import type { PhysicalPlan } from "@tindra/planner/physical";
import { isSmall, runLocally } from "./schedule/local-run.ts";
import { QueryRun } from "./schedule/query-run.ts";
import { type PoolOptions, WorkerPool } from "./schedule/worker-pool.ts";

export { EXEC_SETTINGS } from "./settings.ts";

export type RunOptions = Readonly<{ settings: Settings; signal?: AbortSignal }>;

/** Runs physical plans on a pool of worker threads, which starts with the first plan that needs it. */
export class Executor {
  readonly #options: PoolOptions;
  #pool: Promise<WorkerPool> | undefined;

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  /** The whole result of a plan that is small enough for this thread. Undefined for any other, which `run` takes. */
  runIfSmall(plan: PhysicalPlan, { settings, signal }: RunOptions): Promise<Batch[]> | undefined {
    return isSmall(plan, settings) ? runLocally(plan, settings, signal) : undefined;
  }

  /**
   * The batches are the caller's to keep, and are at full width. However the generator ends, no worker is still at
   * work on the plan by then.
   */
  async *run(plan: PhysicalPlan, { settings, signal }: RunOptions): AsyncGenerator<Batch, void> {
    const pool = await (this.#pool ??= WorkerPool.start(this.#options));
    yield* new QueryRun(plan, pool, this.#options, settings).batches(signal);
  }

  async close(): Promise<void> {
    await (await this.#pool)?.close();
  }
}
