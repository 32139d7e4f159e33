import { type Batch, BINARY, type BytesColumn, columnOf, rowsOf, type Value } from "@tindra/core";
import { corrupt } from "../bytes/corrupt.ts";
import { cellForm, DatumReader } from "../bytes/datum.ts";
import { RECORD_PREFIX_BYTES } from "../bytes/keys.ts";
import { codecOf, isPlainType } from "../columns/codecs.ts";
import type { TypedColumn } from "../schema/field-type.ts";
import { type ColumnInfo, handleColumns, type TableInfo } from "../schema/table-info.ts";
import { originDefaultDatum } from "../values.ts";
import { CellBatch, type Cells } from "./cells.ts";
import { Decoder } from "./column-builder.ts";
import { decodeCells } from "./decode-cells.ts";
import type { Pairs } from "./kernels.ts";
import { afterPrefix, firstInteger, splitKeys } from "./key-cells.ts";
import { upgradeRows } from "./row-format-1.ts";
import { unpackRows } from "./row-format.ts";

/** `defaultDatum` stands in where neither the row nor its key has the column. */
export type RecordColumn = TypedColumn & Readonly<{ id: number; defaultDatum?: Uint8Array }>;

/** The ids of the columns that keys are made of, in order. */
export type HandleShape = Readonly<{ isInteger: boolean; ids: readonly number[] }>;

/** Decodes stored records, in either row format. */
export class RecordDecoder extends Decoder {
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
      columns.map((column) =>
        column.originDefault === undefined ? column : { ...column, defaultDatum: originDefaultDatum(column) },
      ),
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
    return this.finish(
      count,
      this.#columns.map((column, index) => decodeCells(batch, column, cells[index]!)),
    );
  }

  #handleCells(batch: CellBatch, keys: BytesColumn): Map<number, Cells> {
    const { isInteger, ids } = this.#handle;
    const count = ids.findLastIndex((id) => this.#columns.some((column) => column.id === id)) + 1;
    if (count === 0) return new Map();
    const onFailure = (): Error => corrupt("A record's key is malformed");
    const handles = batch.map(afterPrefix, batch.strings(keys), { argument: RECORD_PREFIX_BYTES, onFailure });
    const parts = isInteger
      ? [batch.map(firstInteger, handles, { writes: 8 * batch.rows, onFailure })]
      : splitKeys(batch, handles, count).parts;
    return new Map(parts.map((cells, index) => [ids[index]!, cells]));
  }
}

/** One record's values by column id, for a look at a system table. Only columns of plain types are read. */
export function decodeRow(table: TableInfo, key: Uint8Array, value: Uint8Array): Map<number, Value> {
  const columns = table.columns.filter(({ type, generated }) => isPlainType(type) && generated?.stored !== false);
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
