/**
 * Hidden row ids and AUTO_INCREMENT values come from one counter for each table, which TiDB's servers draw on too. A
 * task reserves runs of it in small transactions of their own, so an id is never given twice, and may go unused.
 */
import {
  type Batch,
  bytesOf,
  type Column,
  columnOf,
  columnReader,
  textOf,
  TindraError,
  unsupported,
} from "@tindra/core";
import {
  type ColumnInfo,
  dataTypeOf,
  Flag,
  hasFlag,
  integerBits,
  rowIdCounterKey,
  type TableInfo,
} from "@tindra/tidb-codec";
import { type Cluster, updateKey } from "@tindra/tikv";

/** A task's first run is just what it needs. Later ones grow to this, so that a large insert makes few. */
const MAX_RUN = 1 << 20;

function autoIncrementColumn(table: TableInfo): ColumnInfo | undefined {
  return table.columns.find(({ type }) => hasFlag(type, Flag.autoIncrement));
}

/** Refuses a table whose ids do not simply come from its counter. */
export function assertIdsAvailable(table: TableInfo): void {
  const column = autoIncrementColumn(table);
  const obstacles = {
    AUTO_RANDOM: table.autoRandomBits > 0,
    "AUTO_INCREMENT with AUTO_ID_CACHE=1": column && table.centralAutoIncrement,
    "AUTO_INCREMENT on a column that is not an integer":
      column && (!integerBits(column.type) || dataTypeOf(column, true).kind === "boolean"),
    "an id counter in its former database": (column || table.handle === "row-id") && table.formerDatabaseId,
  };
  const [obstacle] = Object.entries(obstacles).find(([, isPresent]) => isPresent) ?? [];
  if (obstacle) throw unsupported(`Inserting into \`${table.name}\`, which has ${obstacle},`, "Insert through TiDB.");
}

export class IdAllocator {
  readonly #cluster: Cluster;
  readonly #table: TableInfo;
  readonly #key: Uint8Array;
  readonly #signal: AbortSignal;
  readonly #column: ColumnInfo | undefined;
  /** The reserved ids that are left: from `#next` up to, and without, `#end`. */
  #next = 1n;
  #end = 1n;
  #reserved = 0;
  /** An explicit value that the counter may not yet have reached, or 0. */
  #floor = 0n;

  constructor(cluster: Cluster, databaseId: number, table: TableInfo, signal: AbortSignal) {
    this.#cluster = cluster;
    this.#table = table;
    this.#key = rowIdCounterKey(databaseId, table.id);
    this.#signal = signal;
    this.#column = autoIncrementColumn(table);
  }

  /** Gives the batch its AUTO_INCREMENT values, and a last column of row ids if the table has them. */
  async assign({ rows, columns }: Batch): Promise<Batch> {
    const assigned = [...columns];
    const column = this.#column;
    if (column) assigned[column.offset] = await this.#autoIncrement(column, columns[column.offset]!, rows);
    if (this.#table.handle === "row-id") assigned.push(await this.#rowIds(rows));
    return { rows, columns: assigned };
  }

  /** Raises the counter past the explicit values, so that it does not give them later. */
  async finish(): Promise<void> {
    if (this.#floor > 0n) await this.#advance(0);
  }

  /** NULL and 0 both ask for a value, which is above every explicit one before it. */
  async #autoIncrement(column: ColumnInfo, values: Column, rows: number): Promise<Column> {
    const type = dataTypeOf(column, true);
    const read = columnReader(values, type);
    const ids = Array.from({ length: rows }, (_, row) => (read(row) as bigint | null) ?? 0n);
    let wanted = ids.filter((id) => id === 0n).length;
    for (const [row, id] of ids.entries()) {
      if (id === 0n) {
        if (this.#next >= this.#end) await this.#reserve(wanted);
        ids[row] = this.#next++;
        wanted--;
      } else if (id >= this.#next) {
        this.#next = id + 1n;
        if (id >= this.#end) this.#floor = id;
      }
    }
    return columnOf(ids, type);
  }

  async #rowIds(rows: number): Promise<Column> {
    if (this.#end - this.#next < rows) await this.#reserve(rows);
    // The top bits are for shards. We leave them 0, which is a shard like any other.
    if (this.#end > 2n ** BigInt(63 - this.#table.maxShardRowIdBits)) throw this.#exhausted();
    const words = new Uint32Array(2 * rows);
    const [low, high] = [Number(BigInt.asUintN(32, this.#next)), Number(this.#next >> 32n)];
    for (let row = 0; row < rows; row++) {
      words[2 * row] = low + row;
      words[2 * row + 1] = low + row > 0xffff_ffff ? high + 1 : high;
    }
    this.#next += BigInt(rows);
    return { kind: "fixed", width: 8, data: new Uint8Array(words.buffer) };
  }

  async #reserve(needed: number): Promise<void> {
    const count = Math.max(needed, Math.min(MAX_RUN, this.#reserved));
    this.#next = (await this.#advance(count)) + 1n;
    this.#end = this.#next + BigInt(count);
    this.#reserved += count;
  }

  /** Moves the counter to the floor and then `count` further, and gives the value after which those ids start. */
  async #advance(count: number): Promise<bigint> {
    const isUnsigned = this.#column !== undefined && hasFlag(this.#column.type, Flag.unsigned);
    let base = 0n;
    const change = (stored: Uint8Array | undefined): Uint8Array | undefined => {
      // An unsigned counter is stored as the signed number with the same bits.
      const signed = BigInt(stored ? textOf(stored) : 0);
      const current = isUnsigned ? BigInt.asUintN(64, signed) : signed;
      base = current > this.#floor ? current : this.#floor;
      const last = base + BigInt(count);
      if (last >= 2n ** (isUnsigned ? 64n : 63n)) throw this.#exhausted();
      return last === current ? undefined : bytesOf(String(BigInt.asIntN(64, last)));
    };
    await updateKey(this.#cluster, this.#key, change, this.#signal);
    this.#floor = 0n;
    return base;
  }

  #exhausted(): TindraError {
    return new TindraError(
      "ID_SPACE_EXHAUSTED",
      `The table \`${this.#table.name}\` has no row ids or AUTO_INCREMENT values left.`,
    );
  }
}
