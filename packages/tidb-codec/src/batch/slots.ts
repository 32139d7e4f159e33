/** Between a column of any width and the slots that codecs work on. */
import type { FixedColumn, Width } from "@tindra/core";
import { type Body, i64, type I32, load, loadSigned, routine, type Workspace } from "@tindra/wasm";
import type { FixedCodec } from "../columns/codec.ts";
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
      const low = fn.let(load.i64(slot));
      if (width === 16) fn.if(load.i64(slot, 8).ne(low.shr(63)), () => fn.return(128));
      used.set(used.or(low.xor(low.shr(63))));
    });
    fn.return(i64(65).sub(used.leadingZeros()).toI32());
  }),
);

export function putSlots(workspace: Workspace, { width, data }: FixedColumn, rows: number, codec: FixedCodec): number {
  const values = workspace.put(data.subarray(0, rows * width));
  if (width === codec.slotBytes) return values;
  const slots = workspace.allocate(rows * codec.slotBytes);
  workspace.link(resize(width)(codec.slotBytes))(values, slots, rows);
  workspace.free(values);
  return slots;
}

/** Moves slots to the smallest width that holds them all. */
export function narrowSlots(
  workspace: Workspace,
  slots: number,
  rows: number,
  { datum, slotBytes }: FixedCodec,
): Readonly<{ address: number; width: Width }> {
  const bits = datum === "float" ? 8 * slotBytes : workspace.link(bitsNeeded(slotBytes))(slots, rows);
  const width = ([1, 2, 4, 8, 16] as const).find((bytes) => bits <= 8 * bytes)!;
  if (width === slotBytes) return { address: slots, width };
  const address = workspace.allocate(rows * width);
  workspace.link(resize(slotBytes)(width))(slots, address, rows);
  workspace.free(slots);
  return { address, width };
}
