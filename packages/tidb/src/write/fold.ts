/**
 * Makes one mutation of all the entries that have a key. The store cannot do this: it takes a transaction's second
 * prewrite of a key for a retry.
 */
import { type Batch, TindraError } from "@tindra/core";
import { isRecordKey } from "@tindra/tidb-codec";
import { compareKeys, DuplicateKey } from "@tindra/tikv";
import { compareItems, itemAt, kvrpcpb, listOf, type Mutations, pickItems } from "@tindra/tikv/proto";
import { Effect, type EntryView, viewEntries } from "./entries.ts";
import type { Tally } from "./job.ts";

const { removes, claims, takesRow, voidsTag, unique } = Effect;
const { Del, Insert, Lock, Put } = kvrpcpb.Op;

const NO_VALUE = new Uint8Array(0);

export class Fold {
  /** For each change, to be added to what its encoders counted. */
  readonly tallies: readonly Tally[];
  /** A bit for each tag. */
  #voided = new Uint8Array(0);
  /** Of the key in hand: its effects so far, its change, and the row of this batch that claimed it or came first. */
  #effects = 0;
  #change = 0;
  #row = 0;
  /** A duplicate in an index waits for the records, which come later and may show its cause. */
  #duplicate: DuplicateKey | undefined;

  constructor(changes: number) {
    this.tallies = Array.from({ length: changes }, () => ({ rows: 0, growth: 0 }));
  }

  /** `input` is sorted by key. */
  async *mutations(input: AsyncIterable<Batch>): AsyncGenerator<Mutations> {
    // A batch's last key may go on in the next.
    let held: { key: Uint8Array; value: Uint8Array } | undefined;
    for await (const batch of input) {
      const entries = viewEntries(batch);
      let row = 0;
      if (held) {
        for (; row < batch.rows && compareKeys(held.key, itemAt(entries.keys, row)) === 0; row++) {
          if (this.#add(entries, row)) held.value = new Uint8Array(itemAt(entries.values, row));
        }
      }
      if (row === batch.rows) continue;
      if (held) yield* this.#closeHeld(held.key, held.value);
      const mutations = this.#foldFrom(entries, row, batch.rows);
      const value = this.#effects & claims ? itemAt(entries.values, this.#row) : NO_VALUE;
      held = { key: new Uint8Array(itemAt(entries.keys, this.#row)), value: new Uint8Array(value) };
      if (!this.#duplicate) yield mutations;
    }
    if (held) yield* this.#closeHeld(held.key, held.value);
    if (this.#duplicate) throw this.#duplicate;
  }

  /** Leaves the last key in hand. */
  #foldFrom(entries: EntryView, from: number, to: number): Mutations {
    const { keys, values } = entries;
    const [ops, rows] = [new Uint8Array(to - from), [] as number[]];
    this.#row = from;
    for (let row = from; row < to; row++) {
      if (row > from && compareItems(keys, row - 1, row) !== 0) {
        const op = this.#close(isRecordKey(keys.data, keys.starts[this.#row]));
        if (op !== undefined) ops[rows.push(this.#row) - 1] = op;
        this.#row = row;
      }
      if (this.#add(entries, row)) this.#row = row;
    }
    return { ops: ops.subarray(0, rows.length), keys: pickItems(keys, rows), values: pickItems(values, rows) };
  }

  *#closeHeld(key: Uint8Array, value: Uint8Array): Generator<Mutations> {
    const op = this.#close(isRecordKey(key));
    if (op !== undefined && !this.#duplicate)
      yield { ops: Uint8Array.of(op), keys: listOf([key]), values: listOf([value]) };
  }

  /** Gives whether the key's mutation is now to be made from this entry. */
  #add({ keys, values, effects, tagAt }: EntryView, row: number): boolean {
    const [effect, tag, earlier] = [effects[row]!, tagAt(row), this.#effects];
    if (effect === voidsTag) this.#void(tag);
    if (effect === voidsTag || (effect & claims && this.#isVoid(tag))) return false;
    if (effect & earlier & takesRow) throw takenTwice();
    if (occupies(effect) && occupies(earlier)) {
      const duplicate = (): DuplicateKey =>
        new DuplicateKey(new Uint8Array(itemAt(keys, row)), new Uint8Array(itemAt(values, row)));
      if (isRecordKey(keys.data, keys.starts[row])) throw duplicate();
      this.#duplicate ??= duplicate();
    }
    this.#effects |= effect;
    this.#change = tag % this.tallies.length;
    return earlier === 0 || (effect & claims) !== 0;
  }

  #close(isRecord: boolean): number | undefined {
    const effects = this.#effects;
    this.#effects = 0;
    if (effects === 0) return undefined;
    if (isRecord) this.tallies[this.#change]!.growth += Math.sign(effects & claims) - Math.sign(effects & removes);
    if (!(effects & claims)) return effects & removes ? Del : Lock;
    return effects & unique && !(effects & removes) ? Insert : Put;
  }

  #void(tag: number): void {
    if (this.#isVoid(tag)) return;
    const at = Math.floor(tag / 8);
    if (at >= this.#voided.length) this.#voided = Buffer.concat([this.#voided], 2 * at + 1);
    this.#voided[at]! |= 1 << (tag % 8);
    this.tallies[tag % this.tallies.length]!.rows--;
  }

  #isVoid(tag: number): boolean {
    const at = Math.floor(tag / 8);
    return at < this.#voided.length && (this.#voided[at]! & (1 << (tag % 8))) !== 0;
  }
}

/** Whether these effects leave a row at their key. */
function occupies(effects: number): boolean {
  return (effects & claims) !== 0 || effects === takesRow;
}

function takenTwice(): TindraError {
  const detail = "Several rows of the source would change one row of the target. Nothing was written.";
  return new TindraError(
    "MERGE_CARDINALITY_VIOLATION",
    `${detail} Keep one source row for each, or narrow the conditions.`,
  );
}
