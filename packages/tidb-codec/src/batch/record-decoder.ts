import { type Batch, BINARY, type BytesColumn, columnOf, rowsOf, type Value } from "@tindra/core";
import { i32, routine } from "@tindra/wasm";
import { corrupt } from "../bytes/corrupt.ts";
import { cellForm, DatumReader } from "../bytes/datum.ts";
import type { FixedCodec } from "../columns/codec.ts";
import { codecOf, isStorableType } from "../columns/codecs.ts";
import type { TypedColumn } from "../schema/field-type.ts";
import { type ColumnInfo, handleColumns, type TableInfo } from "../schema/table-info.ts";
import { originDefaultDatum } from "../values.ts";
import { CELL_BYTES, CellBatch, type Cells, loadCell, Output } from "./cells.ts";
import { ColumnBuilder, DECODED, decodeLoop, type PendingColumn } from "./column-builder.ts";
import { Lender, markNull, memoize, type Pairs } from "./kernels.ts";
import { afterFirstDatum, firstDatum, handleOfKey, integerOfHandle } from "./key-cells.ts";
import { upgradeRows } from "./row-format-1.ts";
import { unpackRows } from "./row-format.ts";

/** `defaultDatum` stands in where neither the row nor its key has the column. */
export type RecordColumn = TypedColumn & Readonly<{ id: number; defaultDatum?: Uint8Array }>;

/** The ids of the columns that keys are made of, in order. */
export type HandleShape = Readonly<{ isInteger: boolean; ids: readonly number[] }>;

const decodeFixed = memoize((codec: FixedCodec) =>
  routine(["i32", "i32", "i32", "i32"], DECODED, (fn, cells, rows, slots, validity) =>
    decodeLoop(fn, codec, { slots, validity, first: i32(0) }, rows, (row, slot, exits, skip) => {
      const cell = loadCell(fn, cells, CELL_BYTES, row);
      fn.if(cell.start.isZero(), skip);
      codec.fromCell(fn, cell, slot, exits);
    }),
  ),
);

const totalLength = routine(["i32", "i32"], ["i32"], (fn, cells, rows) => {
  const total = fn.let(i32(0));
  fn.for(0, rows, (row) => {
    const { start, end } = loadCell(fn, cells, CELL_BYTES, row);
    total.set(total.add(end.sub(start)));
  });
  fn.return(total);
});

const gatherStrings = routine(
  ["i32", "i32", "i32", "i32", "i32"],
  ["i32"],
  (fn, cells, rows, offsets, data, validity) => {
    const [output, nulls] = [new Output(fn, fn.let(data)), fn.let(i32(0))];
    fn.for(0, rows, (row) => {
      const cell = loadCell(fn, cells, CELL_BYTES, row);
      output.append(cell);
      fn.store(4, offsets.add(row.shl(2)), output.at.sub(data), 4);
      fn.if(cell.start.isZero(), () => {
        markNull(fn, validity, row);
        nulls.set(nulls.add(1));
      });
    });
    fn.return(nulls);
  },
);

/** Decodes stored records, in either row format. */
export class RecordDecoder extends Lender {
  /** How many zero dates have been read as NULL so far. */
  zeroDates = 0;
  readonly #columns: readonly RecordColumn[];
  readonly #handle: HandleShape;
  readonly #defaults: readonly (Uint8Array | null)[];

  constructor(columns: readonly RecordColumn[], handle: HandleShape) {
    super();
    columns.forEach(codecOf);
    this.#columns = columns;
    this.#handle = handle;
    this.#defaults = columns.map(({ defaultDatum }) => {
      const datum = defaultDatum?.length ? new DatumReader(defaultDatum).read() : null;
      return datum && cellForm(datum);
    });
  }

  static forTable(table: TableInfo, columns: readonly ColumnInfo[]): RecordDecoder {
    return new RecordDecoder(
      columns.map((column) => ({ ...column, defaultDatum: originDefaultDatum(column) })),
      { isInteger: table.handle !== "common", ids: handleColumns(table).map(({ id }) => id) },
    );
  }

  decode({ count, keys, values }: Pairs): Batch {
    const batch = new CellBatch(this.freshWorkspace(), count);
    const fromKey = this.#handleCells(batch, keys);
    const wanted = this.#columns.map(({ id }, index) => ({
      id,
      ifAbsent: fromKey.get(id) ?? batch.constant(this.#defaults[index]!),
    }));
    const cells =
      unpackRows(batch, batch.strings(values), wanted) ??
      unpackRows(batch, batch.strings(upgradeRows(values, count)), wanted);
    if (!cells) throw corrupt("A stored row is malformed");
    const columns = this.#columns.map((column, index) => this.#decodeColumn(batch, column, cells[index]!));
    return { rows: count, columns: columns.map((column) => column()) };
  }

  #handleCells(batch: CellBatch, keys: BytesColumn): Map<number, Cells> {
    const { isInteger, ids } = this.#handle;
    const cells = new Map<number, Cells>();
    const isWanted = (id: number): boolean => this.#columns.some((column) => column.id === id);
    if (!ids.some(isWanted)) return cells;
    const onFailure = (): Error => corrupt("A record's key is malformed");
    let rest = batch.map(handleOfKey, batch.strings(keys), { onFailure });
    if (isInteger) return cells.set(ids[0]!, batch.map(integerOfHandle, rest, { writes: 8 * batch.rows }));
    for (const [index, id] of ids.slice(0, ids.findLastIndex(isWanted) + 1).entries()) {
      if (index > 0) rest = batch.map(afterFirstDatum, rest, { onFailure });
      if (isWanted(id)) cells.set(id, batch.map(firstDatum, rest, { writes: rest.maxBytes, onFailure }));
    }
    return cells;
  }

  #decodeColumn({ workspace, rows }: CellBatch, column: TypedColumn, { address }: Cells): PendingColumn {
    const [codec, builder] = [codecOf(column), new ColumnBuilder(workspace, rows)];
    if (codec.datum === "bytes") {
      return builder.strings(workspace.link(totalLength)(address, rows), (offsets, data) =>
        workspace.link(gatherStrings)(address, rows, offsets, data, builder.validity),
      );
    }
    const decoded = builder.fixed(column.name, codec, (slots) => [
      workspace.link(decodeFixed(codec))(address, rows, slots, builder.validity),
    ]);
    this.zeroDates += builder.zeroDates;
    return decoded;
  }
}

/** One record's values by column id, for a look at a system table. Columns that we cannot read are left out. */
export function decodeRow(table: TableInfo, key: Uint8Array, value: Uint8Array): Map<number, Value> {
  const columns = table.columns.filter(({ type, generated }) => isStorableType(type) && generated?.stored !== false);
  const decoder = RecordDecoder.forTable(table, columns);
  const single = (bytes: Uint8Array): BytesColumn => columnOf([bytes], BINARY) as BytesColumn;
  try {
    const batch = decoder.decode({ count: 1, keys: single(key), values: single(value) });
    const [values] = rowsOf(
      batch,
      columns.map((column) => codecOf(column).dataType),
    );
    return new Map(columns.map(({ id }, index) => [id, values![index]!]));
  } finally {
    decoder.release();
  }
}
