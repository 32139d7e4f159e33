/** Hidden row ids, AUTO_INCREMENT and AUTO_RANDOM, from the counters that TiDB's servers draw on too. */
import { type Batch, type Column, columnOf, columnReader, type FixedColumn } from "@tindra/core";
import { isNullAt, settingValue, TindraError, unsupported, type Value } from "@tindra/core";
import {
  autoIncrementCounterKey,
  autoRandomCounterKey,
  type ColumnInfo,
  Flag,
  handleColumns,
} from "@tindra/tidb-codec";
import { hasFlag, integerBits, rowIdCounterKey, type TableInfo, Tp, writeTypeOf } from "@tindra/tidb-codec";
import type { Cluster } from "@tindra/tikv";
import type { Target } from "../statement.ts";
import { IdCounter } from "./id-counter.ts";
import { idColumn, type IdLayout, idOf } from "./id-layout.ts";
import { EXPLICIT_AUTO_RANDOM } from "./settings.ts";

export type IdSpec = Readonly<{ databaseId: number; table: TableInfo; allowsExplicitRandom: boolean }>;

export function idSpecOf({ stored, statement }: Target): IdSpec {
  const allowsExplicitRandom = settingValue(statement.settings, EXPLICIT_AUTO_RANDOM);
  return { databaseId: stored.database.info.id, table: stored.info, allowsExplicitRandom };
}

export function autoRandomColumn(table: TableInfo): ColumnInfo | undefined {
  return table.autoRandomBits > 0 ? handleColumns(table)[0] : undefined;
}

/** A column in which NULL and 0 ask for an id. */
type Automatic = Readonly<{ column: ColumnInfo; counter: IdCounter; layout: IdLayout }>;

const highestOf = (bits: number): bigint => 2n ** BigInt(bits) - 1n;
const isUnsigned = (column?: ColumnInfo): boolean => column !== undefined && hasFlag(column.type, Flag.unsigned);
const signBits = (column: ColumnInfo): number => (isUnsigned(column) ? 0 : 1);

function layoutOf(column: ColumnInfo, { autoRandomBits: shardBits, autoRandomRangeBits }: TableInfo): IdLayout {
  const bits = shardBits > 0 ? autoRandomRangeBits - shardBits : integerBits(column.type);
  // A float counts only as far as it holds every whole number.
  const countBits = bits ? bits - signBits(column) : column.type.tp === Tp.float ? 24 : 53;
  return { shardBits, countBits, highestCount: highestOf(countBits) };
}

/** One task's source of ids. Its calls must not overlap. */
export class IdAllocator {
  readonly #spec: IdSpec;
  readonly #rowIds: IdCounter;
  readonly #automatic: Automatic | undefined;

  constructor(cluster: Cluster, spec: IdSpec, signal: AbortSignal) {
    const { table, databaseId } = spec;
    const random = autoRandomColumn(table);
    const column = random ?? table.columns.find(({ type }) => hasFlag(type, Flag.autoIncrement));
    const layout = column && layoutOf(column, table);
    const counterAt = (keyOf: typeof rowIdCounterKey): IdCounter => {
      const key = keyOf(databaseId, table.id);
      const formerKey = table.formerDatabaseId ? keyOf(table.formerDatabaseId, table.id) : undefined;
      const scarceAt = layout?.highestCount ?? highestOf(63);
      return new IdCounter(cluster, { key, formerKey, isUnsigned: isUnsigned(column), scarceAt }, signal);
    };
    this.#spec = spec;
    this.#rowIds = counterAt(rowIdCounterKey);
    const ownKey = random ? autoRandomCounterKey : table.centralAutoIncrement ? autoIncrementCounterKey : undefined;
    this.#automatic = column && { column, layout: layout!, counter: ownKey ? counterAt(ownKey) : this.#rowIds };
  }

  /** Gives the batch its automatic values, and a last column of row ids if the table has them. */
  async assign({ rows, columns }: Batch): Promise<Batch> {
    const assigned = [...columns];
    if (this.#automatic) {
      const { offset } = this.#automatic.column;
      assigned[offset] = await this.#fill(this.#automatic, columns[offset] as FixedColumn, rows);
    }
    if (this.#spec.table.handle === "row-id") assigned.push(await this.rowIds(rows));
    return { rows, columns: assigned };
  }

  async rowIds(rows: number): Promise<Column> {
    const { name, shardRowIdBits: shardBits, maxShardRowIdBits } = this.#spec.table;
    // Older rows may have had more shard bits, which a count must not reach.
    const highestCount = highestOf(63 - Math.max(shardBits, maxShardRowIdBits));
    const first = await this.#rowIds.take(rows, highestCount);
    if (first === undefined) throw new TindraError("ID_SPACE_EXHAUSTED", `The table \`${name}\` has no row ids left.`);
    return idColumn(first, rows, { shardBits, countBits: 63 - shardBits, highestCount }, 8);
  }

  /** Takes the new values that an UPDATE gives any column. */
  noteUpdate(column: ColumnInfo, values: Column, rows: number): void {
    if (column.id !== this.#automatic?.column.id) return;
    const read = columnReader(values, writeTypeOf(column, true));
    for (let row = 0; row < rows; row++) pass(this.#automatic, wholeOf(read(row)));
  }

  /** Raises the counter past the values that the user chose. It must be done before the commit. */
  async finish(): Promise<void> {
    await this.#automatic?.counter.finish();
  }

  async #fill(automatic: Automatic, values: FixedColumn, rows: number): Promise<Column> {
    const { column, layout } = automatic;
    const type = writeTypeOf(column, true);
    if (type.kind !== "double" && isAllBlank(values, rows)) {
      return idColumn(await this.#take(automatic, rows, rows), rows, layout, type.kind === "decimal" ? 16 : 8);
    }
    const read = columnReader(values, type);
    const ids = Array.from({ length: rows }, (_, row) => read(row));
    const wholes = ids.map(wholeOf);
    let wanted = wholes.filter((id) => id === 0n).length;
    const isComplete = wanted === 0;
    if (layout.shardBits > 0 && wanted < rows) this.#assertExplicitAllowed(column);
    for (const [row, whole] of wholes.entries()) {
      if (whole === 0n) {
        const id = idOf(await this.#take(automatic, 1, wanted--), layout);
        ids[row] = type.kind === "double" ? Number(id) : id;
      } else pass(automatic, whole);
    }
    return isComplete ? values : columnOf(ids, type);
  }

  async #take({ column, counter, layout }: Automatic, count: number, expected: number): Promise<bigint> {
    const { name, centralAutoIncrement } = this.#spec.table;
    // Such ids are promised in order, which only the service in TiDB that hands them out can keep.
    if (centralAutoIncrement && layout.shardBits === 0) {
      throw unsupported(
        `Making an id for column \`${column.name}\` of \`${name}\`, which has AUTO_ID_CACHE=1,`,
        "Give the column a value, or insert through TiDB.",
      );
    }
    const first = await counter.take(count, layout.highestCount, expected);
    if (first !== undefined) return first;
    throw new TindraError("ID_SPACE_EXHAUSTED", `The column \`${column.name}\` of \`${name}\` has too few ids left.`);
  }

  #assertExplicitAllowed({ name }: ColumnInfo): void {
    if (this.#spec.allowsExplicitRandom) return;
    const detail = `The column \`${name}\` is AUTO_RANDOM. Leave it out, or set ${EXPLICIT_AUTO_RANDOM.key}=true.`;
    throw new TindraError("AUTO_RANDOM_EXPLICIT_INSERT", detail);
  }
}

/** Whether every value is NULL or 0. */
function isAllBlank(column: FixedColumn, rows: number): boolean {
  const { data, width } = column;
  for (let row = 0; row < rows; row++) {
    if (isNullAt(column, row)) continue;
    for (let at = row * width; at < (row + 1) * width; at++) if (data[at] !== 0) return false;
  }
  return true;
}

/** NULL is 0. What is not finite is -1: no id, and the encoder's to refuse. */
function wholeOf(value: Value): bigint {
  if (typeof value !== "number") return (value as bigint | null) ?? 0n;
  return Number.isFinite(value) ? BigInt(Math.sign(value) * Math.round(Math.abs(value))) : -1n;
}

/** A value that the column cannot hold must leave the counter alone, or one failed statement would use it up. */
function pass({ counter, layout }: Automatic, id: bigint): void {
  if (layout.shardBits === 0) {
    if (id <= layout.highestCount) counter.pass(id);
  } else if (id > 0n && id <= highestOf(63)) counter.pass(id & layout.highestCount);
}
