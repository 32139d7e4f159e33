/** Entries are encoded under their table's id, and then moved to their partitions. */
import { type Batch, bytesOf, columnReader, type DataType, formatValue, shownText, TimeZone } from "@tindra/core";
import { TindraError, unsupported, type Value } from "@tindra/core";
import {
  type ColumnInfo,
  dataTypeOf,
  type Pairs,
  RecordDecoder,
  type TableInfo,
  tablePrefix,
} from "@tindra/tidb-codec";
import { axisOf } from "../partitions/bounds.ts";
import { prepareScheme, type Scheme, schemeOf } from "../partitions/scheme.ts";
import { type Key, stringKey } from "../partitions/spans.ts";
import type { WrittenTable } from "./job.ts";

/** For each row, the prefix of its partition's keys. Undefined in a table without partitions. */
export type Places = readonly Uint8Array[] | undefined;

/** Refuses partitions in which we cannot place rows. The scheme must have been prepared. */
export function writableScheme({ name, partitioning }: TableInfo): Scheme | undefined {
  const scheme = partitioning && schemeOf(partitioning);
  if (scheme || !partitioning) return scheme;
  const { method, expression, columns } = partitioning;
  const how = method ? `by ${method.toUpperCase()} (${expression || columns.join(", ")})` : "in a way that is changing";
  throw unsupported(`Writing to table \`${name}\`, which is partitioned ${how},`, "Write to this table through TiDB.");
}

export function moveTo(places: Places, entries: readonly Pick<Pairs, "keys">[]): void {
  for (const { keys } of entries) places?.forEach((prefix, row) => keys.data.set(prefix, keys.offsets[row]));
}

export class Placer {
  readonly #written: WrittenTable;
  readonly #scheme: Scheme | undefined;
  readonly #prefixes: readonly (Uint8Array | undefined)[];

  private constructor(written: WrittenTable) {
    const { table, allowedIds } = written;
    this.#written = written;
    this.#scheme = writableScheme(table);
    this.#prefixes = (table.partitioning?.partitions ?? []).map(({ id }) =>
      allowedIds?.includes(id) === false ? undefined : tablePrefix(id),
    );
  }

  static async of(written: WrittenTable): Promise<Placer> {
    await prepareScheme(written.table, written.newCollations);
    return new Placer(written);
  }

  get columns(): readonly ColumnInfo[] {
    return this.#scheme?.columns ?? [];
  }

  /** Records hold the values as they are stored, which is after any rounding. */
  placeRecords(records: Pairs): Places {
    if (!this.#scheme) return undefined;
    const { table } = this.#written;
    const decoder = RecordDecoder.forTable(table, this.columns);
    try {
      const values = decoder.decode(records);
      if (decoder.zeroDates === 0) return this.place(values);
      throw unsupported(`Placing a row with a zero date in a partition of \`${table.name}\``, "Write it through TiDB.");
    } finally {
      decoder.release();
    }
  }

  /** The batch has `columns`, in the types that they read as. */
  place({ rows, columns }: Batch): Places {
    const scheme = this.#scheme;
    if (!scheme) return undefined;
    const types = scheme.columns.map((column) => dataTypeOf(column, this.#written.newCollations));
    const readers = columns.map((column, at) => columnReader(column, types[at]!));
    return Array.from({ length: rows }, (_, row) => {
      const values = readers.map((read) => read(row));
      const index = scheme.of(values.map((value, at) => keyOf(value, scheme.columns[at]!, types[at]!)));
      const prefix = this.#prefixes[index ?? -1];
      if (!prefix) throw this.#noPartition(values, types, index);
      return prefix;
    });
  }

  #noPartition(values: readonly Value[], types: readonly DataType[], index: number | undefined): TindraError {
    const { name, partitioning } = this.#written.table;
    const shown = values.map((value, at) => {
      const text = value === null ? "NULL" : `'${shownText(formatValue(value, types[at]!, TimeZone.find("UTC")!))}'`;
      return `\`${this.columns[at]!.name}\` = ${text}`;
    });
    const problem =
      index === undefined
        ? `No partition of \`${name}\` takes a row with ${shown.join(", ")}.`
        : `A row with ${shown.join(", ")} belongs in partition \`${partitioning!.partitions[index]!.name}\`, which the statement does not name.`;
    return new TindraError("NO_MATCHING_PARTITION", `${problem} Nothing was written.`);
  }
}

function keyOf(value: Value, column: ColumnInfo, type: DataType): Key {
  if (value === null) return axisOf(column).null;
  if (type.kind === "string") return stringKey(bytesOf(value), type.collation);
  return type.kind === "binary" ? stringKey(bytesOf(value), "binary") : BigInt(value as bigint | number | boolean);
}
