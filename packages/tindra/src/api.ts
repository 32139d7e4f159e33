/** The public types. docs/api.md is their manual. */
import type { RecordBatch, Table } from "apache-arrow";

export interface ConnectOptions {
  /** The folder of the embedded store. Without it, and without a cluster, the store is temporary. */
  readonly dataDir?: string;
  /** The `HOST:PORT` addresses of a TiDB cluster's PD servers. */
  readonly pd?: string | readonly string[];
  /** Settings, by their `spark.*` keys. */
  readonly conf?: Readonly<Record<string, string | number | boolean>>;
  /** How many threads run queries. The default is one for each core. */
  readonly threads?: number;
  /** Bytes, or text such as `"4GB"`. Half is for the column cache. Past the other half, sorts spill to disk. */
  readonly memoryLimit?: number | string;
}

/** A value for a `?`, a `:name` or a `${}`. A Date is a TIMESTAMP; pass a DATE or an exact DECIMAL as text. */
export type Parameter = null | boolean | number | bigint | string | Date | Uint8Array;

export interface Connection {
  /** One statement, with values for its `?` or `:name` markers. Nothing runs until the DataFrame is used. */
  sql<R = Row>(text: string, parameters?: readonly Parameter[] | Readonly<Record<string, Parameter>>): DataFrame<R>;
  /** As a template tag: each `${}` is a parameter, and never becomes SQL text. */
  sql<R = Row>(text: TemplateStringsArray, ...parameters: readonly Parameter[]): DataFrame<R>;
  /** Waits for the statements under way, ends unfinished `batches()`, and releases threads, sockets and files. */
  close(): Promise<void>;
}

/** DECIMAL, DATE, TIMESTAMP and INTERVAL are exact text. BINARY is a Buffer. */
export type RowValue = null | boolean | number | bigint | string | Uint8Array;
export type Row = Record<string, RowValue>;

export interface RunOptions {
  /** Stops the statement, which then fails with OPERATION_CANCELED. */
  readonly signal?: AbortSignal;
}

export interface CollectOptions extends RunOptions {
  /** What a BIGINT becomes. By default it is a number, and an error if a number cannot hold it exactly. */
  readonly bigint?: "number" | "bigint" | "string";
  /** Gives each row as an array, in the order of the columns. */
  readonly rowsAsArray?: boolean;
}

/**
 * A statement. Awaiting it is `collect()`. A query runs afresh each time it is used; a statement that changes
 * something runs once, however often it is used.
 */
export interface DataFrame<R = Row> extends PromiseLike<R[]> {
  collect(options: CollectOptions & { readonly rowsAsArray: true }): Promise<RowValue[][]>;
  collect(options?: CollectOptions): Promise<R[]>;
  toArrow(options?: RunOptions): Promise<Table>;
  /** Rows as they are computed. Leaving the loop stops the query. */
  batches(options?: RunOptions): AsyncIterableIterator<RecordBatch>;
  /** Prints the first rows as a table. Long values are cut to 20 characters, or to `truncate` if it is a number. */
  show(numRows?: number, truncate?: boolean | number): Promise<void>;
  /** Prints the plan without running it, and gives that text. `extended` adds the logical plans. */
  explain(extended?: boolean): Promise<string>;
  catch<T = never>(onRejected?: ((reason: unknown) => T | PromiseLike<T>) | null): Promise<R[] | T>;
  finally(onFinally?: (() => void) | null): Promise<R[]>;
}
