import type { RecordBatch, Table } from "apache-arrow";
import type { CollectOptions, DataFrame, RowValue, RunOptions } from "./api.ts";
import { checkOptionNames, invalidArgument } from "./arguments.ts";
import { appendRows } from "./results/rows.ts";
import { showText } from "./results/show.ts";
import type { Session } from "./session/session.ts";
import type { Statement } from "./session/statement.ts";
import { BIGINT_FORMS } from "./settings.ts";

const SHOWN_CHARACTERS = 20;

/** apache-arrow takes long to load, and many programs never ask for it. */
const loadArrow = (): Promise<typeof import("./results/arrow.ts")> => import("./results/arrow.ts");

const isCount = (value: number): boolean => value === Infinity || (Number.isInteger(value) && value >= 0);

export class StatementFrame<R> implements DataFrame<R> {
  readonly #session: Session;
  readonly #statement: Statement;

  constructor(session: Session, statement: Statement) {
    this.#session = session;
    this.#statement = statement;
  }

  collect(options: CollectOptions & { readonly rowsAsArray: true }): Promise<RowValue[][]>;
  collect(options?: CollectOptions): Promise<R[]>;
  collect(options: CollectOptions = {}): Promise<unknown[]> {
    return this.#session.activity.run(async () => {
      checkOptionNames("collect()", options, ["signal", "bigint", "rowsAsArray"]);
      if (options.bigint !== undefined && !BIGINT_FORMS.includes(options.bigint)) {
        throw invalidArgument(`The option bigint must be one of ${BIGINT_FORMS.join(", ")}.`);
      }
      const rows: unknown[] = [];
      for await (const result of this.#statement.results(options.signal)) appendRows(rows, result, options);
      return rows;
    });
  }

  toArrow(options: RunOptions = {}): Promise<Table> {
    return this.#session.activity.run(async () => {
      const batches: RecordBatch[] = [];
      for await (const batch of this.#recordBatches("toArrow()", options)) batches.push(batch);
      return (await loadArrow()).toTable(batches);
    });
  }

  async *batches(options: RunOptions = {}): AsyncIterableIterator<RecordBatch> {
    for await (const batch of this.#session.activity.stream(this.#recordBatches("batches()", options))) {
      if (batch.numRows > 0) yield batch;
    }
  }

  show(numRows = 20, truncate: boolean | number = true): Promise<void> {
    return this.#session.activity.run(async () => {
      if (!isCount(numRows) || !(typeof truncate === "boolean" || isCount(truncate))) {
        throw invalidArgument("Give show() a number of rows, then a width or false, as in show(100, false).");
      }
      const maxLength = truncate === true ? SHOWN_CHARACTERS : truncate || Infinity;
      console.log(await showText(this.#statement.results(), numRows, maxLength));
    });
  }

  explain(extended = false): Promise<string> {
    return this.#session.activity.run(async () => {
      const text = await showText(this.#statement.explanation(extended), 1, Infinity);
      console.log(text);
      return text;
    });
  }

  then<A = R[], B = never>(
    onFulfilled?: ((rows: R[]) => A | PromiseLike<A>) | null,
    onRejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return this.collect().then(onFulfilled, onRejected);
  }

  catch<T = never>(onRejected?: ((reason: unknown) => T | PromiseLike<T>) | null): Promise<R[] | T> {
    return this.collect().catch(onRejected);
  }

  finally(onFinally?: (() => void) | null): Promise<R[]> {
    return this.collect().finally(onFinally);
  }

  async *#recordBatches(caller: string, options: RunOptions): AsyncGenerator<RecordBatch> {
    checkOptionNames(caller, options, ["signal"]);
    for await (const result of this.#statement.results(options.signal)) yield (await loadArrow()).toRecordBatch(result);
  }
}
