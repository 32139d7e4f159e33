import type { DataType } from "@tindra/core";
import { type Datum, notDistinct } from "@tindra/functions";
import { type I32, load, routine, type Variable, type Workspace } from "@tindra/wasm";
import { hashKeys } from "../../compile/keys.ts";
import type { Pipeline } from "../../compile/pipeline.ts";
import type { Reader } from "../../compile/row.ts";
import { Cell } from "../../memory/cell.ts";
import { RowStore } from "../../memory/row-store.ts";

/** A directory entry is the top half of a hash and the address of its group, or 0 while it is free. */
const [HASH, GROUP, ENTRY_BYTES] = [0, 4, 8];
const FIRST_BITS = 10;
const CACHED_GROUPS = 1 << 14;

/** Moves every entry into a directory of twice the size. The hashes are in the entries, so no group is touched. */
const rehash = routine(["i32", "i32", "i32", "i32"], [], (fn, from, fromEnd, to, shift) => {
  const mask = fn.let(fromEnd.sub(from).shl(1).sub(1));
  const move = (entry: I32): void =>
    fn.if(load.i32(entry, GROUP), () => {
      const at = fn.let(load.i32(entry, HASH).shrU(shift).mul(ENTRY_BYTES));
      fn.while(load.i32(to.add(at), GROUP), () => at.set(at.add(ENTRY_BYTES).and(mask)));
      fn.store(8, to.add(at), load.i64(entry));
    });
  fn.for(from, fromEnd, move, ENTRY_BYTES);
});

/** Groups by their keys, with linear probing in a directory that is at most half full. Keys are the first fields. */
export class GroupTable {
  readonly groups: RowStore;
  readonly #workspace: Workspace;
  readonly #directory: Cell;
  /** Takes the top half of a hash down to an index. */
  readonly #shift: Cell;
  /** Wraps a byte offset into the directory. */
  readonly #mask: Cell;
  readonly count: Cell;

  constructor(workspace: Workspace, types: readonly DataType[]) {
    this.groups = new RowStore(workspace, types);
    this.#workspace = workspace;
    this.#directory = new Cell(workspace);
    this.#shift = new Cell(workspace);
    this.#mask = new Cell(workspace);
    this.count = new Cell(workspace);
    this.#setDirectory(workspace.allocateZeroed(ENTRY_BYTES << FIRST_BITS), FIRST_BITS);
  }

  /** Writes code that brings the keys' likely group into the cache, if the table is large enough to need it. */
  touch(pipeline: Pipeline, keys: readonly Reader[]): void {
    const { fn } = pipeline;
    const touchGroup = (): void => {
      const { at } = this.#home(
        pipeline,
        keys.map((read) => read()),
      );
      fn.touch(load.u8(load.i32(this.#directory.load(pipeline).add(at), GROUP)));
    };
    fn.if(this.count.load(pipeline).gtU(CACHED_GROUPS), () => fn.scope(touchGroup));
  }

  /** Writes code that gives the address of the keys' group. A new group has the fields that `create` gives. */
  findOrAdd(pipeline: Pipeline, keys: readonly Datum[], create: () => readonly Reader[]): I32 {
    const { fn } = pipeline;
    const { hash, at } = this.#home(pipeline, keys);
    const group = fn.variable("i32");
    fn.block((found) => {
      const entry = fn.variable("i32");
      fn.loop(({ exit }) => {
        entry.set(this.#directory.load(pipeline).add(at));
        group.set(load.i32(entry, GROUP));
        fn.jumpIf(group.isZero(), exit);
        fn.block((differs) => {
          fn.jumpIf(load.i32(entry, HASH).ne(hash), differs);
          keys.forEach((key, field) =>
            fn.jumpIf(notDistinct(fn, key, this.groups.get(fn, group, field)).not(), differs),
          );
          fn.jump(found);
        });
        at.set(at.add(ENTRY_BYTES).and(this.#mask.load(pipeline)));
      });
      group.set(this.groups.append(pipeline, create()));
      fn.store(4, entry, hash, HASH);
      fn.store(4, entry, group, GROUP);
      const count = fn.let(this.count.load(pipeline).add(1));
      this.count.store(pipeline, count);
      fn.if(count.gtU(this.#mask.load(pipeline).divU(2 * ENTRY_BYTES)), () => pipeline.callHost(() => this.#grow()));
    });
    return group;
  }

  /** Keeps the directory's size, since the next rows are likely to need it again. */
  clear(): void {
    if (this.count.value > 0)
      this.#workspace.bytes.fill(0, this.#directory.value, this.#directory.value + this.#mask.value + 1);
    this.count.value = 0;
    this.groups.clear();
  }

  /** The top half of the keys' hash, and the offset in the directory at which the search for them starts. */
  #home(pipeline: Pipeline, keys: readonly Datum[]): Readonly<{ hash: I32; at: Variable<"i32"> }> {
    const { fn } = pipeline;
    const hash = fn.let(hashKeys(fn, keys).shrU(32).toI32());
    return { hash, at: fn.let(hash.shrU(this.#shift.load(pipeline)).mul(ENTRY_BYTES)) };
  }

  #grow(): void {
    const [from, bytes] = [this.#directory.value, this.#mask.value + 1];
    const to = this.#workspace.allocateZeroed(2 * bytes);
    this.#workspace.link(rehash)(from, from + bytes, to, this.#shift.value - 1);
    this.#setDirectory(to, 33 - this.#shift.value);
  }

  #setDirectory(address: number, bits: number): void {
    this.#directory.replaceAllocation(address);
    this.#shift.value = 32 - bits;
    this.#mask.value = ENTRY_BYTES * 2 ** bits - 1;
  }
}
