import type { Piscina } from "piscina";
import type { TaskOutcome, TaskRequest } from "../task/protocol.ts";

/** Piscina tries `require` first, and Node aborts the process if a worker is ended while it requires an ES module. */
const LOAD_BY_IMPORT = process.features.require_module ? ["--no-experimental-require-module"] : [];

export type PoolOptions = Readonly<{
  threads: number;
  /** What a query may hold before it spills. Without it, none does. */
  memoryBytes?: number;
  workerFile: string;
  execArgv?: readonly string[];
}>;

/** The worker threads. A worker interleaves any number of tasks, so one that waits for I/O or a reader blocks none. */
export class WorkerPool {
  readonly #piscina: Piscina;
  /** The workers that already have a task of the stage that is being handed out. */
  readonly #taken = new Set<number>();

  private constructor(Pool: typeof Piscina, { threads, workerFile, execArgv = [] }: PoolOptions) {
    this.#piscina = new Pool({
      filename: workerFile,
      // Flags such as -e and --input-type would otherwise be inherited, and stop a worker from starting.
      execArgv: [...LOAD_BY_IMPORT, ...execArgv],
      minThreads: threads,
      maxThreads: threads,
      concurrentTasksPerWorker: Number.MAX_SAFE_INTEGER,
      // Waiting on an atomic would stop the worker's event loop, and with it the tasks that it already has.
      atomics: "disabled",
      recordTiming: false,
      // A spill file is opened by a worker and closed by the scheduler.
      trackUnmanagedFds: false,
      loadBalancer: (_, workers) => {
        const load = ({ id, currentUsage }: (typeof workers)[number]): number =>
          this.#taken.has(id) ? Infinity : currentUsage;
        const worker = workers.toSorted((a, b) => load(a) - load(b))[0];
        if (worker) this.#taken.add(worker.id);
        return worker ?? null;
      },
    });
    // A worker that dies while idle is replaced; one that dies at work fails its tasks.
    this.#piscina.on("error", () => undefined);
  }

  static async start(options: PoolOptions): Promise<WorkerPool> {
    return new WorkerPool((await import("piscina")).Piscina, options);
  }

  /** Starts the tasks of one stage, each on a different worker. */
  run(requests: readonly TaskRequest[]): Promise<TaskOutcome>[] {
    this.#taken.clear();
    return requests.map(
      (request) => this.#piscina.run(request, { transferList: [request.port] }) as Promise<TaskOutcome>,
    );
  }

  close(): Promise<void> {
    return this.#piscina.destroy();
  }
}
