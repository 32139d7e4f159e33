/**
 * A row is deleted or updated by its stored record, not by the values that the query read: those may have lost
 * something, as a zero date does, and keys made of them would leave entries behind.
 */
import { type Batch, type BytesColumn, TindraError, unsupported } from "@tindra/core";
import { clusteredIndex, type ColumnInfo, decodeComparableInt, type Entries, EntryEncoder } from "@tindra/tidb-codec";
import { type Pairs, TABLE_PREFIX_BYTES, type TableInfo } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";
import { type ByteList, itemAt, listOf, packedList, pickItems } from "@tindra/tikv/proto";
import { recordOfEntry } from "../point/entry.ts";
import { packed } from "./entries.ts";
import type { WrittenTable } from "./job.ts";
import { moveTo, type Placer, type Places, writableScheme } from "./placer.ts";

/** The columns that say where a row is stored: those of its handle, then those that choose its partition. */
export function locatingColumns({ table, newCollations }: WrittenTable): ColumnInfo[] {
  return [...recordKeyEncoder(table, newCollations).columns, ...(writableScheme(table)?.columns ?? [])];
}

function recordKeyEncoder(table: TableInfo, newCollations: boolean): EntryEncoder {
  const indexes = table.indexes.filter((index) => index === clusteredIndex(table));
  return new EntryEncoder({ ...table, indexes }, { newCollations, keysOnly: true });
}

/** The batch starts with the `locatingColumns`. */
export async function fetchRows(
  snapshot: Snapshot,
  written: WrittenTable,
  placer: Placer,
  batch: Batch,
): Promise<Pairs> {
  const keys = recordKeysOf(written, placer, batch);
  const values = await snapshot.getAll(packedList(keys));
  if (presentIn(values).length < batch.rows) throw misplaced(written.table);
  return { count: batch.rows, keys, values: packed(values) };
}

function recordKeysOf({ table, newCollations }: WrittenTable, placer: Placer, { rows, columns }: Batch): BytesColumn {
  const encoder = recordKeyEncoder(table, newCollations);
  try {
    const entries = encoder.encode({ rows, columns });
    moveTo(
      placer.place({ rows, columns: columns.slice(encoder.columns.length).slice(0, placer.columns.length) }),
      entries,
    );
    return packed(packedList(entries[0]!.keys));
  } catch (error) {
    throw error instanceof TindraError && error.code === "NO_MATCHING_PARTITION" ? misplaced(table) : error;
  } finally {
    encoder.release();
  }
}

function misplaced({ name }: TableInfo): TindraError {
  return unsupported(
    `Changing a row of \`${name}\` that has a zero date in its key, or is not in the partition of its values,`,
    "Change it through TiDB.",
  );
}

/** The stored rows that share a unique key with one of these new rows. One may come more than once. */
export async function fetchDisplaced(
  snapshot: Snapshot,
  table: TableInfo,
  [records, ...indexes]: readonly Entries[],
): Promise<Pairs> {
  const throughIndexes = await Promise.all(indexes.map((entries) => recordKeysBehind(snapshot, entries)));
  const keys = listOf([...(table.handle === "row-id" ? [] : uniqueKeysIn(records!)), ...throughIndexes.flat()]);
  const values = await snapshot.getAll(keys);
  const found = presentIn(values);
  return { count: found.length, keys: packed(pickItems(keys, found)), values: packed(pickItems(values, found)) };
}

async function recordKeysBehind(snapshot: Snapshot, entries: Entries): Promise<Uint8Array[]> {
  const keys = uniqueKeysIn(entries);
  const values = await snapshot.getAll(listOf(keys));
  return presentIn(values).map(
    (at) => recordOfEntry(itemAt(values, at), Number(decodeComparableInt(keys[at]!, 1))).key,
  );
}

function uniqueKeysIn({ keys, distinct }: Entries): Uint8Array[] {
  const list = packedList(keys);
  return [...distinct.keys()].filter((row) => distinct[row]).map((row) => itemAt(list, row));
}

function presentIn({ starts, ends }: ByteList): number[] {
  return [...starts.keys()].filter((item) => ends[item]! > starts[item]!);
}

/** Where stored records are. */
export function placesOf({ partitioning }: TableInfo, { count, keys }: Pairs): Places {
  const prefixAt = (row: number): Uint8Array =>
    keys.data.subarray(keys.offsets[row], keys.offsets[row]! + TABLE_PREFIX_BYTES);
  return partitioning && Array.from({ length: count }, (_, row) => prefixAt(row));
}
