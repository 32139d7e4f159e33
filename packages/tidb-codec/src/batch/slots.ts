/** Between a column of any width and the slots that codecs work on. */
import type { FixedColumn, Width } from "@tindra/core";
import { type Body, i64, type I32, load, loadSigned, routine, type Workspace } from "@tindra/wasm";
import { memoize } from "./kernels.ts";

function copyValue(fn: Body, from: I32, fromWidth: Width, to: I32, toWidth: Width): void {
  const low = fn.let(loadSigned(fromWidth === 16 ? 8 : fromWidth, from));
  fn.store(toWidth === 16 ? 8 : toWidth, to, low);
  if (toWidth === 16) fn.store(8, to, fromWidth === 16 ? load.i64(from, 8) : low.shr(63), 8);
}

const resize = memoize((fromWidth: Width) =>
  memoize((toWidth: Width) =>
    routine(["i32", "i32", "i32"], [], (fn, from, to, rows) =>
      fn.for(0, rows, (row) =>
        copyValue(fn, from.add(row.mul(fromWidth)), fromWidth, to.add(row.mul(toWidth)), toWidth),
      ),
    ),
  ),
);

/** The most bits that any slot needs, its sign included. */
const bitsNeeded = memoize((width: Width) =>
  routine(["i32", "i32"], ["i32"], (fn, slots, rows) => {
    const used = fn.let(i64(0));
    fn.for(0, rows, (row) => {
      const slot = slots.add(row.mul(width));
      const low = fn.let(loadSigned(width === 16 ? 8 : width, slot));
      if (width === 16) fn.if(load.i64(slot, 8).ne(low.shr(63)), () => fn.return(128));
      used.set(used.or(low.xor(low.shr(63))));
    });
    fn.return(i64(65).sub(used.leadingZeros()).toI32());
  }),
);

/** Signed integers of one width, in a workspace. */
export type Integers = Readonly<{ address: number; width: Width }>;

export function putIntegers(workspace: Workspace, { width, data }: FixedColumn, rows: number, wanted: Width): number {
  return resized(workspace, { address: workspace.put(data.subarray(0, rows * width)), width }, rows, wanted).address;
}

/** Moves integers to the smallest width that holds them all. */
export function narrow(workspace: Workspace, values: Integers, rows: number): Integers {
  const bits = workspace.link(bitsNeeded(values.width))(values.address, rows);
  return resized(
    workspace,
    values,
    rows,
    ([1, 2, 4, 8, 16] as const).find((bytes) => bits <= 8 * bytes)!,
  );
}

function resized(workspace: Workspace, from: Integers, rows: number, width: Width): Integers {
  if (width === from.width) return from;
  const address = workspace.allocate(rows * width);
  workspace.link(resize(from.width)(width))(from.address, address, rows);
  workspace.free(from.address);
  return { address, width };
}

export function viewFixed(
  workspace: Workspace,
  { address, width }: Integers,
  rows: number,
  validity?: Uint8Array,
): FixedColumn {
  return { kind: "fixed", width, data: workspace.bytes.subarray(address, address + rows * width), validity };
}
