/** A connector has two halves. One plans on the main thread; the other reads and writes on the workers. */
import type { Batch } from "../batch.ts";
import type { Expression } from "../plan/expression.ts";

/** What EXPLAIN prints. The planner renders the expressions, so that they read alike everywhere. */
export type Description = Readonly<{
  title: string;
  details: readonly Readonly<{ label: string; items: readonly (string | Expression)[] }>[];
}>;

interface MainThreadHalf {
  /** The name under which the workers know the other half. */
  readonly connector: string;
  readonly description: Description;
  /** Takes what the workers pass to `report`, in order for each task, and before the query ends or fails. */
  receive?(report: unknown): void;
}

/** Both fields are cloned to every task of the stage, and each split is read by exactly one. */
export type ReadJob = Readonly<{ spec: unknown; splits: readonly unknown[] }>;

export interface SplitSource extends MainThreadHalf {
  /** Called once, before the stage that reads. */
  start(): Promise<ReadJob>;
}

/** So few rows that the main thread reads them itself. A plan that has no larger source needs no worker. */
export interface SmallSource {
  readonly description: Description;
  /** A bound, not an estimate. */
  readonly maxRows: number;
  /** Called at most once. The batch is the caller's to keep: at full width, aligned, and with offsets from 0. */
  read(): Promise<Batch>;
}

export type Source = SplitSource | SmallSource;

export interface Transformer extends MainThreadHalf {
  /** Called once, before the stage that transforms. Gives the spec that is cloned to its tasks. */
  start(): Promise<unknown>;
}

export type WorkContext = Readonly<{
  /** Aborts when the query no longer wants this task. */
  signal: AbortSignal;
  /** Sends plain data to the main-thread half. A SharedArrayBuffer in it is shared, not copied. */
  report: (report: unknown) => void;
}>;

/**
 * A batch is lent: whoever gets one, in either direction, is done with it before asking for the next.
 * A worker interleaves tasks, so scratch memory that is held across an `await` or a `yield` must belong to one task.
 */
export interface WorkerConnector {
  read(spec: unknown, split: unknown, context: WorkContext): AsyncIterable<Batch> | Iterable<Batch>;
  transform?(spec: unknown, input: AsyncIterable<Batch>, context: WorkContext): AsyncIterable<Batch>;
}
