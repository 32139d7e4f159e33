import { MessageChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { type Batch, fromProblem, type Settings, TindraError, toProblem } from "@tindra/core";
import type { PhysicalPlan } from "@tindra/planner/physical";
import { unpack } from "../exchange/packed-batch.ts";
import { type Parcel, releaseParcels } from "../exchange/parcels.ts";
import type { FromTask, StageWork, TaskOutcome, ToTask } from "../task/protocol.ts";
import { connectorHalf, operatorsIn, receivesIn, stageWork, startConnector } from "./stage-work.ts";
import type { PoolOptions, WorkerPool } from "./worker-pool.ts";

/** One run of a plan. A stage starts when those that it receives from have ended; the first error stops them all. */
export class QueryRun {
  readonly #plan: PhysicalPlan;
  readonly #pool: WorkerPool;
  readonly #options: PoolOptions;
  readonly #settings: Settings;
  readonly #parcels = new Map<number, Parcel[]>();
  /** For each stage, the stages that have yet to read its parcels. */
  readonly #readers: readonly Set<number>[];
  readonly #ports = new Set<MessagePort>();
  readonly #results: Readonly<{ packed: ArrayBuffer; from: MessagePort }>[] = [];
  #stop: Readonly<{ error?: unknown }> | undefined;
  #wake = (): void => undefined;

  constructor(plan: PhysicalPlan, pool: WorkerPool, options: PoolOptions, settings: Settings) {
    this.#plan = plan;
    this.#pool = pool;
    this.#options = options;
    this.#settings = settings;
    this.#readers = plan.stages.map(() => new Set());
    plan.stages.forEach(({ root }, reader) =>
      receivesIn(root).forEach(({ stage }) => this.#readers[stage]!.add(reader)),
    );
  }

  async *batches(signal?: AbortSignal): AsyncGenerator<Batch, void> {
    const cancel = (): void =>
      this.#halt(new TindraError("OPERATION_CANCELED", "The statement was cancelled.", { cause: signal?.reason }));
    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel);
    let hasEnded = false;
    const ended = this.#runStages().then(() => {
      hasEnded = true;
      this.#wake();
    });
    try {
      while (!this.#stop && (!hasEnded || this.#results.length > 0)) {
        const result = this.#results.shift();
        result?.from.postMessage("taken" satisfies ToTask);
        if (result) yield unpack(result.packed, 0);
        else await new Promise<void>((resolve) => (this.#wake = resolve));
      }
      if (this.#stop) throw this.#stop.error;
    } finally {
      signal?.removeEventListener("abort", cancel);
      this.#halt();
      await ended;
      for (const parcels of this.#parcels.values()) releaseParcels(parcels);
    }
  }

  /** Settles when no task is at work any more, and never fails. */
  async #runStages(): Promise<void> {
    const ends: Promise<void>[] = [];
    for (const [index, { root }] of this.#plan.stages.entries()) {
      const senders = receivesIn(root).map(({ stage }) => ends[stage]!);
      ends.push(this.#runStage(index, senders).catch((error: unknown) => this.#halt(error)));
    }
    await Promise.all(ends);
  }

  async #runStage(index: number, senders: readonly Promise<void>[]): Promise<void> {
    const stage = this.#plan.stages[index]!;
    const operators = operatorsIn(stage.root);
    if (this.#stop) return;
    // Connectors find their splits while the earlier stages run.
    const starts = operators.map((operator) =>
      startConnector(operator).catch((error: unknown) => void this.#halt(error)),
    );
    const [jobs] = await Promise.all([Promise.all(starts), ...senders]);
    if (this.#stop) return;
    const work = stageWork(stage, {
      jobs,
      parcelsOf: (sender) => this.#parcels.get(sender)!,
      threads: this.#options.threads,
      memoryBytes: this.#options.memoryBytes ?? Infinity,
      isLast: index === this.#plan.stages.length - 1,
      settings: this.#settings,
    });
    const outcomes = await this.#runTasks(work, (operator, report) =>
      connectorHalf(operators[operator]!)?.receive?.(report),
    );
    this.#parcels.set(
      index,
      outcomes.flatMap(({ parcels }) => parcels),
    );
    for (const { stage: sender } of receivesIn(stage.root)) {
      if (!this.#readers[sender]!.delete(index) || this.#readers[sender]!.size > 0) continue;
      releaseParcels(this.#parcels.get(sender)!);
      this.#parcels.delete(sender);
    }
  }

  #runTasks(work: StageWork, report: (operator: number, report: unknown) => void): Promise<TaskOutcome[]> {
    const channels = Array.from({ length: work.tasks }, () => new MessageChannel());
    const tasks = this.#pool.run(channels.map(({ port2 }) => ({ work, port: port2 })));
    return Promise.all(tasks.map((task, index) => this.#follow(task, channels[index]!.port1, report)));
  }

  async #follow(
    task: Promise<TaskOutcome>,
    port: MessagePort,
    report: (operator: number, report: unknown) => void,
  ): Promise<TaskOutcome> {
    const receive = (message: FromTask): void => {
      try {
        if (message.kind === "report") report(message.index, message.report);
        else this.#results.push({ packed: message.packed, from: port });
      } catch (error) {
        this.#halt(error);
      }
      this.#wake();
    };
    this.#ports.add(port.on("message", receive));
    const outcome = await task.catch((error: unknown): TaskOutcome => ({ parcels: [], problem: toProblem(error) }));
    // The outcome comes by another channel, and can overtake the task's last messages.
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port))
      receive(next.message as FromTask);
    this.#ports.delete(port);
    port.close();
    if (outcome.problem) this.#halt(fromProblem(outcome.problem));
    return outcome;
  }

  /** Only the first reason counts: the tasks that it cancels fail too. */
  #halt(error?: unknown): void {
    if (this.#stop) return;
    this.#stop = { error };
    for (const port of this.#ports) port.postMessage("cancel" satisfies ToTask);
    this.#wake();
  }
}
