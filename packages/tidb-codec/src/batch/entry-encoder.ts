import { type Batch, canOrder, type Column, unsupported } from "@tindra/core";
import { isReadableType } from "../columns/codecs.ts";
import { fieldTypeName, hasMembers, isTextType } from "../schema/field-type.ts";
import { clusteredIndex, type ColumnInfo, handleColumns, type IndexInfo } from "../schema/table-info.ts";
import { ROW_ID_COLUMN, type TableInfo } from "../schema/table-info.ts";
import { canonicalCells } from "./canonical-cells.ts";
import { CellBatch, type Cells } from "./cells.ts";
import { assertReadsUnambiguously, assertWritable, checkedCells, storedCells, THROUGH_TIDB } from "./column-cells.ts";
import { Lender, type Pairs, viewBytes } from "./kernels.ts";
import { RecordCells, recordShape } from "./record-cells.ts";
import { type EntryKeys, type RowFormat, TableEntries } from "./table-entries.ts";

/** `distinct[i]` is 1 when no other row may have key i. */
export type Entries = Pairs & Readonly<{ distinct: Uint8Array }>;

export type EncoderOptions = Readonly<{
  newCollations: boolean;
  /** For rows that are in the table already: every value comes out empty. */
  keysOnly?: boolean;
  /** 2 unless set. */
  rowFormat?: RowFormat;
}>;

/** Encodes rows as a table's keys and values. Making one refuses a table that we cannot write exactly as TiDB would. */
export class EntryEncoder extends Lender {
  /** The columns that a batch must have, in order. */
  readonly columns: readonly ColumnInfo[];
  readonly #targets: readonly ColumnInfo[];
  readonly #table: TableInfo;
  readonly #options: EncoderOptions;
  readonly #indexes: readonly IndexInfo[];
  #recordCells: RecordCells | undefined;

  constructor(table: TableInfo, options: EncoderOptions) {
    super();
    const [obstacle] = table.writeObstacles;
    if (obstacle) throw unsupported(`Writing to table \`${table.name}\`, which has ${obstacle},`, THROUGH_TIDB);
    this.#table = table;
    this.#options = options;
    this.#indexes = table.indexes.filter((index) => index !== clusteredIndex(table));
    const indexed = this.#indexes.flatMap(({ parts }) => parts.map(({ offset }) => table.columns[offset]!));
    const inKeys = new Set([...handleColumns(table), ...indexed]);
    const all = table.handle === "row-id" ? [...table.columns, ROW_ID_COLUMN] : table.columns;
    this.columns = options.keysOnly ? all.filter((column) => inKeys.has(column)) : all;
    this.columns.forEach(assertTypeKnown);
    this.#targets = options.newCollations ? this.columns : this.columns.map(matchingMembersExactly);
    if (!options.keysOnly) this.#targets.forEach(assertWritable);
    if (options.newCollations) inKeys.forEach(assertSortKeyKnown);
  }

  /** The records, then the entries of each index. All are in the order of the rows. */
  encode({ rows, columns }: Batch): Entries[] {
    const { keysOnly } = this.#options;
    if (keysOnly) this.#targets.forEach(assertReadsUnambiguously);
    const batch = new CellBatch(this.freshWorkspace(), rows);
    const toCells = keysOnly ? storedCells : checkedCells;
    return this.#entries(batch, (column, index) => toCells(batch, column, columns[index]!));
  }

  /**
   * The same for stored records, with new values for some columns, by id. The other values are never decoded, so they
   * stay exact even where we cannot read them.
   */
  reencode(records: Pairs, changes: ReadonlyMap<number, Column> = new Map()): Entries[] {
    const batch = new CellBatch(this.freshWorkspace(), records.count);
    this.#recordCells ??= new RecordCells(...recordShape(this.#table, this.columns));
    const stored = this.#recordCells.of(batch, records);
    return this.#entries(batch, (column, index) => {
      const changed = changes.get(column.id);
      return changed ? checkedCells(batch, column, changed) : canonicalCells(batch, column, stored[index]!);
    });
  }

  #entries(batch: CellBatch, cellsOf: (column: ColumnInfo, index: number) => Cells): Entries[] {
    const { newCollations, keysOnly, rowFormat = 2 } = this.#options;
    const { workspace, rows } = batch;
    const cells = new Map(this.#targets.map((column, index) => [column.id, cellsOf(column, index)]));
    const entries = new TableEntries(batch, this.#table, newCollations, cells);
    const noValues: Cells | undefined = keysOnly
      ? { address: workspace.allocateZeroed(4 * (rows + 1)), stride: 4, maxBytes: 0 }
      : undefined;
    const encoded: (EntryKeys & { values: Cells })[] = [
      { ...entries.recordKeys(), values: noValues ?? entries.recordValues(rowFormat) },
    ];
    for (const index of this.#indexes) {
      const { keys, flags } = entries.indexKeys(index);
      encoded.push({ keys, flags, values: noValues ?? entries.indexValues(index, flags) });
    }
    return encoded.map(({ keys, values, flags }) => ({
      count: rows,
      keys: viewBytes(workspace, keys.address, 0, rows),
      values: viewBytes(workspace, values.address, 0, rows),
      distinct: workspace.bytes.subarray(flags, flags + rows),
    }));
  }
}

/** With new collations off, a text names a member of an ENUM or a SET only if their bytes are equal. */
function matchingMembersExactly(column: ColumnInfo): ColumnInfo {
  return hasMembers(column.type) ? { ...column, type: { ...column.type, collation: "binary" } } : column;
}

function assertTypeKnown({ name, type }: ColumnInfo): void {
  if (!isReadableType(type))
    throw unsupported(`Writing the type ${fieldTypeName(type)} of column \`${name}\``, THROUGH_TIDB);
}

function assertSortKeyKnown({ name, type }: ColumnInfo): void {
  if (isTextType(type) && !canOrder(type.collation)) {
    throw unsupported(`Writing a key on column \`${name}\`, whose collation is ${type.collation},`, THROUGH_TIDB);
  }
}
