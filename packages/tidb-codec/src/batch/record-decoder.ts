import { type Batch, BINARY, type BytesColumn, columnOf, rowsOf, type Value } from "@tindra/core";
import { codecOf, isPlainType } from "../columns/codecs.ts";
import type { ColumnInfo, TableInfo } from "../schema/table-info.ts";
import { CellBatch } from "./cells.ts";
import { Decoder } from "./column-builder.ts";
import { decodeCells } from "./decode-cells.ts";
import type { Pairs } from "./kernels.ts";
import { type HandleShape, RecordCells, type RecordColumn, recordShape } from "./record-cells.ts";

/** Decodes stored records, in either row format. */
export class RecordDecoder extends Decoder {
  readonly #columns: readonly RecordColumn[];
  readonly #cells: RecordCells;

  constructor(columns: readonly RecordColumn[], handle: HandleShape) {
    super();
    columns.forEach(codecOf);
    this.#columns = columns;
    this.#cells = new RecordCells(columns, handle);
  }

  static forTable(table: TableInfo, columns: readonly ColumnInfo[]): RecordDecoder {
    return new RecordDecoder(...recordShape(table, columns));
  }

  decode(records: Pairs): Batch {
    const batch = new CellBatch(this.freshWorkspace(), records.count);
    const cells = this.#cells.of(batch, records);
    return this.finish(
      records.count,
      this.#columns.map((column, index) => decodeCells(batch, column, cells[index]!)),
    );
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
