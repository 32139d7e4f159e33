/** The first step of a write: rows become the entries that they add and remove. */
import type { Batch, Column, FixedColumn, WorkContext } from "@tindra/core";
import { decodeComparableInt, type Entries, EntryEncoder, type Pairs } from "@tindra/tidb-codec";
import { RECORD_PREFIX_BYTES, ROW_ID_COLUMN } from "@tindra/tidb-codec";
import { compareKeys, expectBytes, Snapshot } from "@tindra/tikv";
import { areEqualAt, Effect, emptyItems, entryBatch } from "./entries.ts";
import { IdAllocator } from "./ids.ts";
import type { EncodeSpec, WriteReport } from "./job.ts";
import { moveTo, Placer, type Places } from "./placer.ts";
import { fetchDisplaced, fetchRows, placesOf } from "./stored-rows.ts";

const { removes, claims, takesRow, unique } = Effect;

type Action<Kind> = Extract<EncodeSpec["action"], { kind: Kind }>;

export async function* encodeRows(
  spec: EncodeSpec,
  input: AsyncIterable<Batch>,
  { signal, report }: WorkContext,
): AsyncGenerator<Batch> {
  const change = new ChangeEncoder(spec, await Placer.of(spec), signal);
  try {
    for await (const batch of input) {
      if (batch.rows === 0) continue;
      for await (const entries of change.encode(batch)) if (entries.rows > 0) yield entries;
    }
    report({ kind: "tally", change: spec.change, rows: await change.finish(), growth: 0 } satisfies WriteReport);
  } finally {
    change.release();
  }
}

class ChangeEncoder {
  readonly #spec: EncodeSpec;
  readonly #placer: Placer;
  readonly #snapshot: Snapshot;
  readonly #ids: IdAllocator;
  /** Each lends its entries until it is used again. */
  readonly #before: EntryEncoder;
  readonly #after: EntryEncoder;
  #rows = 0;

  constructor(spec: EncodeSpec, placer: Placer, signal: AbortSignal) {
    const { table, newCollations, rowFormat, action } = spec;
    this.#spec = spec;
    this.#placer = placer;
    this.#snapshot = Snapshot.open(spec.snapshot, signal);
    this.#ids = new IdAllocator(this.#snapshot.cluster, spec.ids, signal);
    this.#before = new EntryEncoder(table, { newCollations, rowFormat, keysOnly: action.kind !== "update" });
    this.#after = new EntryEncoder(table, { newCollations, rowFormat, keysOnly: action.kind === "delete" });
  }

  async *encode(batch: Batch): AsyncGenerator<Batch> {
    const { action } = this.#spec;
    if (action.kind === "insert") yield* this.#insert(batch, action);
    else {
      const stored = await fetchRows(this.#snapshot, this.#spec, this.#placer, batch);
      yield* action.kind === "delete" ? this.#remove(stored, takesRow) : this.#update(stored, batch, action);
    }
    this.#rows += batch.rows;
  }

  /** Gives the number of rows. */
  async finish(): Promise<number> {
    await this.#ids.finish();
    return this.#rows;
  }

  release(): void {
    this.#before.release();
    this.#after.release();
  }

  async *#insert(batch: Batch, { replaces, numbersRows }: Action<"insert">): AsyncGenerator<Batch> {
    const { table, change, changes } = this.#spec;
    const added = this.#placed(this.#after.encode(await this.#ids.assign(batch)));
    const tags = numbersRows
      ? new Float64Array(batch.rows).map((_, row) => (this.#rows + row) * changes + change)
      : undefined;
    for (const entries of added) yield this.#emit(entries, entries.distinct.map(claimOf), tags);
    if (!replaces) return;
    const displaced = await fetchDisplaced(this.#snapshot, table, added);
    if (displaced.count > 0) yield* this.#remove(displaced, 0);
  }

  *#remove(stored: Pairs, onRecords: number): Generator<Batch> {
    for (const [index, entries] of this.#entriesOf(stored).entries()) {
      yield this.#emit(entries, new Uint8Array(stored.count).fill(index === 0 ? removes | onRecords : removes));
    }
  }

  async *#update(
    stored: Pairs,
    { rows, columns }: Batch,
    { assigned, touched }: Action<"update">,
  ): AsyncGenerator<Batch> {
    const given = columns.slice(-assigned.length - touched.length);
    const values = new Map(assigned.map((id, index) => [id, given[index]!]));
    for (const column of this.#spec.table.columns) {
      if (values.has(column.id)) this.#ids.noteUpdate(column, values.get(column.id)!, rows);
    }
    const before = this.#entriesOf(stored);
    let after = this.#after.reencode(stored, values);
    moveTo(placesOf(this.#spec.table, stored), after);
    const isChanged = Array.from({ length: rows }, (_, row) => !isSameEntry(before[0]!, after[0]!, row));
    touched.forEach((id, index) => values.set(id, given[assigned.length + index]!));
    if (touched.length > 0) after = this.#after.reencode(stored, values);
    const places = this.#placer.placeRecords(after[0]!);
    const rowIds = await this.#rowIdsIfMoved(stored, places);
    if (rowIds) after = this.#after.reencode(stored, values.set(ROW_ID_COLUMN.id, rowIds));
    moveTo(places, after);
    for (const [index, old] of before.entries()) {
      const effects = effectsOfUpdate(old, after[index]!, isChanged, index === 0 ? takesRow : 0);
      yield this.#emit({ ...old, values: emptyItems(rows) }, effects.onOld);
      yield this.#emit(after[index]!, effects.onNew);
    }
  }

  /** Partitions that were exchanged may share row ids, so a row that moves gets a new one, as in TiDB. */
  async #rowIdsIfMoved(stored: Pairs, places: Places): Promise<Column | undefined> {
    const { table } = this.#spec;
    const moves = placesOf(table, stored)?.map((place, row) => compareKeys(place, places![row]!) !== 0);
    if (table.handle !== "row-id" || !moves?.includes(true)) return undefined;
    const rowIds = (await this.#ids.rowIds(stored.count)) as FixedColumn;
    const ids = new DataView(rowIds.data.buffer, rowIds.data.byteOffset);
    moves.forEach((isMoved, row) => {
      if (isMoved) return;
      ids.setBigInt64(
        8 * row,
        decodeComparableInt(stored.keys.data, stored.keys.offsets[row]! + RECORD_PREFIX_BYTES),
        true,
      );
    });
    return rowIds;
  }

  #entriesOf(stored: Pairs): Entries[] {
    const entries = this.#before.reencode(stored);
    moveTo(placesOf(this.#spec.table, stored), entries);
    // The key that was found is the one to remove, even if its values would be encoded otherwise today.
    return entries.with(0, { ...entries[0]!, keys: stored.keys });
  }

  #placed(entries: Entries[]): Entries[] {
    moveTo(this.#placer.placeRecords(entries[0]!), entries);
    return entries;
  }

  #emit(entries: Pairs, effects: Uint8Array, tags = new Float64Array(entries.count).fill(this.#spec.change)): Batch {
    const batch = entryBatch(entries, effects, tags);
    expectBytes(this.#spec.ticket, batch.columns[0]!.data.length + batch.columns[1]!.data.length);
    return batch;
  }
}

function claimOf(isDistinct: number): number {
  return isDistinct ? claims | unique : claims;
}

function isSameEntry(a: Pairs, b: Pairs, row: number): boolean {
  return areEqualAt(a.keys, b.keys, row) && areEqualAt(a.values, b.values, row);
}

/** `always` is what happens to the old entry even if it stays as it is. */
function effectsOfUpdate(
  before: Entries,
  after: Entries,
  isChanged: readonly boolean[],
  always: number,
): Readonly<{ onOld: Uint8Array; onNew: Uint8Array }> {
  const [onOld, onNew] = [new Uint8Array(before.count), new Uint8Array(before.count)];
  for (let row = 0; row < before.count; row++) {
    const claim = claimOf(after.distinct[row]!);
    if (!isChanged[row] || isSameEntry(before, after, row)) onOld[row] = always;
    else if (areEqualAt(before.keys, after.keys, row)) onNew[row] = always | removes | claim;
    else [onOld[row], onNew[row]] = [always | removes, claim];
  }
  return { onOld, onNew };
}
