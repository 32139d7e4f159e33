import type { BytesColumn } from "@tindra/core";
import { corrupt } from "../bytes/corrupt.ts";
import { cellForm, DatumReader } from "../bytes/datum.ts";
import { RECORD_PREFIX_BYTES } from "../bytes/keys.ts";
import type { TypedColumn } from "../schema/field-type.ts";
import { type ColumnInfo, handleColumns, type TableInfo } from "../schema/table-info.ts";
import { originDefaultDatum } from "../values.ts";
import type { CellBatch, Cells } from "./cells.ts";
import type { Pairs } from "./kernels.ts";
import { afterPrefix, firstInteger, splitKeys } from "./key-cells.ts";
import { upgradeRows } from "./row-format-1.ts";
import { unpackRows } from "./row-format.ts";

/** `defaultDatum` stands in where neither the row nor its key has the column. */
export type RecordColumn = TypedColumn & Readonly<{ id: number; defaultDatum?: Uint8Array }>;

/** The ids of the columns that keys are made of, in order. */
export type HandleShape = Readonly<{ isInteger: boolean; ids: readonly number[] }>;

export function recordShape(table: TableInfo, columns: readonly ColumnInfo[]): [RecordColumn[], HandleShape] {
  return [
    columns.map((column) =>
      column.originDefault === undefined ? column : { ...column, defaultDatum: originDefaultDatum(column) },
    ),
    { isInteger: table.handle !== "common", ids: handleColumns(table).map(({ id }) => id) },
  ];
}

/** Takes stored records apart, in either row format. */
export class RecordCells {
  readonly #ids: readonly number[];
  readonly #handle: HandleShape;
  readonly #defaults: readonly (Uint8Array | null)[];

  constructor(columns: readonly RecordColumn[], handle: HandleShape) {
    this.#ids = columns.map(({ id }) => id);
    this.#handle = handle;
    this.#defaults = columns.map(({ defaultDatum }) => {
      const datum = defaultDatum?.length ? new DatumReader(defaultDatum).read() : null;
      return datum && cellForm(datum);
    });
  }

  /** The cells of each column. */
  of(batch: CellBatch, { count, keys, values }: Pairs): Cells[] {
    const fromKey = this.#handleCells(batch, keys);
    const wanted = this.#ids.map((id, index) => ({
      id,
      ifAbsent: fromKey.get(id) ?? batch.constant(this.#defaults[index]!),
    }));
    const cells =
      unpackRows(batch, batch.strings(values), wanted) ??
      unpackRows(batch, batch.strings(upgradeRows(values, count)), wanted);
    if (!cells) throw corrupt("A stored row is malformed");
    return cells;
  }

  #handleCells(batch: CellBatch, keys: BytesColumn): Map<number, Cells> {
    const { isInteger, ids } = this.#handle;
    const count = ids.findLastIndex((id) => this.#ids.includes(id)) + 1;
    if (count === 0) return new Map();
    const onFailure = (): Error => corrupt("A record's key is malformed");
    const handles = batch.map(afterPrefix, batch.strings(keys), { argument: RECORD_PREFIX_BYTES, onFailure });
    const parts = isInteger
      ? [batch.map(firstInteger, handles, { writes: 8 * batch.rows, onFailure })]
      : splitKeys(batch, handles, count).parts;
    return new Map(parts.map((cells, index) => [ids[index]!, cells]));
  }
}
