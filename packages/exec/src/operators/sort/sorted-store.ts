import { anyNull, compare, type Datum } from "@tindra/functions";
import { columnsOf, type MergeRuns, type SortRows } from "@tindra/planner/physical";
import { type Body, i32, type I32, load, routine } from "@tindra/wasm";
import { ExpressionCompiler } from "../../compile/expression.ts";
import type { Pipeline } from "../../compile/pipeline.ts";
import { type Consumer, type Reader, type Row, rowOf } from "../../compile/row.ts";
import type { Runtime } from "../../compile/runtime.ts";
import type { Extent } from "../../memory/arena.ts";
import { RowStore, storedFields } from "../../memory/row-store.ts";
import { type ExtentScan, extentScan } from "../../sources/extent-scan.ts";
import { mergePass, POINTER_BYTES, sortPointers } from "./merge-sort.ts";

type Keys = (index: number) => Datum;

/** Rows with their sort keys. An order of them is an array of pointers. */
export class SortedStore {
  readonly rows: RowStore;
  readonly #runtime: Runtime;
  readonly #operator: SortRows | MergeRuns;
  readonly #layout: ReturnType<typeof storedFields>;
  readonly #pass: ReturnType<typeof mergePass>;

  constructor(runtime: Runtime, operator: SortRows | MergeRuns) {
    this.#runtime = runtime;
    this.#operator = operator;
    this.#layout = storedFields(
      columnsOf(operator),
      operator.orders.map(({ expression }) => expression),
    );
    this.rows = new RowStore(
      runtime.workspace,
      this.#layout.fields.map(({ type }) => type),
    );
    this.#pass = mergePass((fn, a, b) => this.#precedes(fn, this.#keysOf(fn, a), this.#keysOf(fn, b)));
  }

  /** What to append for a row of the input. */
  fieldsOf(pipeline: Pipeline, row: Row): readonly Reader[] {
    return new ExpressionCompiler(pipeline, row).readers(this.#layout.fields);
  }

  /** Writes the code for whether a row that is not yet stored sorts strictly before one that is. */
  comesBefore(fn: Body, fields: readonly Reader[], stored: I32): I32 {
    return this.#precedes(fn, (index) => fields[this.#layout.positions[index]!]!(), this.#keysOf(fn, stored));
  }

  /** Tells whether the row of one pointer sorts strictly before that of another. */
  comparator(): (a: number, b: number) => boolean {
    const precedes = this.#runtime.workspace.link(
      routine(["i32", "i32"], ["i32"], (fn, a, b) => {
        const [first, second] = [a, b].map((pointer) => this.#keysOf(fn, fn.let(load.i32(pointer))));
        fn.return(this.#precedes(fn, first!, second!));
      }),
    );
    return (a, b) => precedes(a, b) !== 0;
  }

  /** An allocation that points at the rows, in the order that they were added. */
  pointers(): Extent {
    const { workspace } = this.#runtime;
    const { extents, count, rowBytes } = this.rows;
    const first = workspace.allocate(count * POINTER_BYTES);
    const { view } = workspace;
    let pointer = first;
    for (const { start, end } of extents) {
      for (let row = start; row < end; row += rowBytes, pointer += POINTER_BYTES) view.setUint32(pointer, row, true);
    }
    return { start: first, end: pointer };
  }

  /** Takes over an allocation of pointers, and gives one that has them in order. Ties keep their order. */
  sort(pointers: Extent): Generator<void, Extent, void> {
    return sortPointers(this.#runtime, this.#pass, pointers);
  }

  /** A scan of pointers that gives their rows to a consumer. */
  scanInto(consumer: Consumer): ExtentScan {
    return extentScan(this.#runtime, POINTER_BYTES, (pipeline, pointer) =>
      consumer(
        pipeline,
        rowOf(columnsOf(this.#operator), (field) => this.rows.get(pipeline.fn, load.i32(pointer), field)),
      ),
    );
  }

  #keysOf(fn: Body, row: I32): Keys {
    return (index) => this.rows.get(fn, row, this.#layout.positions[index]!);
  }

  /** A key is read only if those before it tie. */
  #precedes(fn: Body, a: Keys, b: Keys): I32 {
    const order = fn.let(i32(0));
    fn.block((decided) =>
      this.#operator.orders.forEach(({ descending, nullsFirst }, index) => {
        const [x, y] = [a(index), b(index)];
        const [xIsNull, yIsNull] = [x.isNull ?? i32(0), y.isNull ?? i32(0)];
        fn.if(
          anyNull([x, y]) ?? i32(0),
          () => order.set(nullsFirst ? yIsNull.sub(xIsNull) : xIsNull.sub(yIsNull)),
          () => order.set(descending ? compare(fn, y, x) : compare(fn, x, y)),
        );
        fn.jumpIf(order, decided);
      }),
    );
    return order.lt(0);
  }
}
