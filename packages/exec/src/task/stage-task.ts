import { type Batch, internalError, type Read, type WorkContext, type WorkerConnector } from "@tindra/core";
import type { HashJoin, Operator, Receive, SortRows, TransformRows } from "@tindra/planner/physical";
import { Runtime } from "../compile/runtime.ts";
import { type Parcel, ParcelReader } from "../exchange/parcels.ts";
import type { SharedMatches, Task } from "../operators/task.ts";
import type { Assignment, FromTask, StageWork } from "./protocol.ts";

/** The worker halves of the connectors, by name. Each is loaded when a task first needs it. */
export type Connectors = Readonly<Record<string, () => Promise<WorkerConnector>>>;

/** A longer run sorts more slowly, and spares the merge little. */
const MAX_RUN_BYTES = 64 << 20;

/** One of the tasks that run a stage. They divide its work by counting up in shared memory. */
export class StageTask implements Task {
  readonly runtime: Runtime;
  readonly signal: AbortSignal;
  readonly runBytes: number;
  partition = 0;
  run = 0;
  readonly #work: StageWork;
  readonly #connectors: Connectors;
  readonly #send: (message: FromTask) => void;

  constructor(work: StageWork, connectors: Connectors, signal: AbortSignal, send: (message: FromTask) => void) {
    this.runtime = new Runtime(work.settings);
    this.runBytes = Math.min(MAX_RUN_BYTES, work.memoryBytes / 4);
    this.#work = work;
    this.#connectors = connectors;
    this.signal = signal;
    this.#send = send;
  }

  *claim(operator: Operator, count: number): Iterable<number> {
    for (let next = this.#countUp(operator); next < count; next = this.#countUp(operator)) yield next;
  }

  partitions(operator: Operator): Iterable<number> {
    return this.#share(operator, this.#assignment(operator).partitions!);
  }

  startRun(sort: SortRows): void {
    this.run = this.#countUp(sort);
  }

  runs(leaf: Receive): Iterable<Batch>[] {
    const reader = new ParcelReader();
    const byRun: Parcel[][] = [];
    for (const parcel of this.#assignment(leaf).parcels!) (byRun[parcel.partition] ??= []).push(parcel);
    return Object.values(byRun).map((parcels) => reader.batches(parcels));
  }

  batches(leaf: Read | Receive): AsyncIterable<Batch> | Iterable<Batch> {
    if (leaf.kind === "receive") return this.#receive(leaf);
    const { batch } = this.#assignment(leaf);
    return batch ? this.#share(leaf, [batch]) : this.#read(leaf);
  }

  async *transform(operator: TransformRows, input: AsyncIterable<Batch>): AsyncIterable<Batch> {
    const { connector, spec, context } = await this.#open(operator);
    if (!connector.transform) throw internalError("A plan asks a connector for a transform that it does not have.");
    yield* connector.transform(spec, input, context);
  }

  sharedMatches(join: HashJoin): SharedMatches | undefined {
    const flags = this.#assignment(join).matches;
    return flags && { flags, finish: () => this.#countUp(join) === this.#work.tasks - 1 };
  }

  async *#read(leaf: Read): AsyncIterable<Batch> {
    const { connector, spec, context } = await this.#open(leaf);
    for (const split of this.#share(leaf, this.#assignment(leaf).work!.splits)) {
      this.signal.throwIfAborted();
      yield* connector.read(spec, split, context);
    }
  }

  #receive(leaf: Receive): Iterable<Batch> {
    const all = this.#assignment(leaf).parcels!;
    const parcels = leaf.rows === "partition" ? all.filter(({ partition }) => partition === this.partition) : all;
    return new ParcelReader().batches(leaf.rows === "shared" ? this.#share(leaf, parcels) : parcels);
  }

  async #open(operator: Operator): Promise<{ connector: WorkerConnector; spec: unknown; context: WorkContext }> {
    const { index, work } = this.#assignment(operator);
    const load = this.#connectors[work!.connector];
    if (!load) throw internalError(`The workers have no connector named ${work!.connector}.`);
    const report = (report: unknown): void => this.#send({ kind: "report", index, report });
    return { connector: await load(), spec: work!.spec, context: { signal: this.signal, report } };
  }

  *#share<T>(operator: Operator, items: readonly T[]): Iterable<T> {
    for (const index of this.claim(operator, items.length)) yield items[index]!;
  }

  #countUp(operator: Operator): number {
    return Number(Atomics.add(this.#work.counters, this.#assignment(operator).index, 1n));
  }

  #assignment(operator: Operator): Assignment {
    return this.#work.assignments.get(operator)!;
  }
}
