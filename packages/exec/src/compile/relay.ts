/**
 * A relay cuts a pipeline's loop in two. The first loop saves the variables that the second will read, often just a
 * row number, for a few hundred rows; the second restores them and carries on.
 *
 *   while (rows are left) {
 *     while (rows are left && the buffer is not full) { ...; save; count += keep }
 *     for (each saved row) { restore; ... }
 *   }
 *
 * A short loop lets the processor overlap the cache misses of many rows, and dropping a row by not counting it needs no
 * branch that could be mispredicted.
 */
import { type Body, type I32, type Kind, load, type Variable } from "@tindra/wasm";
import { Cell } from "../memory/cell.ts";
import type { Pipeline } from "./pipeline.ts";

/** Few enough that what the first loop touched is still cached for the second. */
const RELAY_ROWS = 512;
/** A pause waits for the saved rows, so fewer are saved when joins could make more than this of them. */
const MOST_ROWS_MADE = 1 << 20;

export function relayRows(fanOut: number): number {
  return Math.max(1, Math.min(RELAY_ROWS, Math.floor(MOST_ROWS_MADE / fanOut)));
}

/** What the first loop needs to know of its relay. */
export type Relay = Readonly<{ isFull: I32; writeSecondLoop: () => void }>;

export type RelayOptions = Readonly<{ keep: I32; rows: I32; fansOut: boolean; writeRest: () => void }>;

/** Writes the code that saves a row. With `fansOut`, one turn of the first loop may save any number of rows. */
export function writeRelay(pipeline: Pipeline, { keep, rows, fansOut, writeRest }: RelayOptions): Relay {
  const { fn, runtime } = pipeline;
  const [buffer, capacity] = [new Cell(runtime.workspace), new Cell(runtime.workspace)];
  const [start, cursor, used] = fn.atEntry(() => [fn.variable("i32"), fn.variable("i32"), fn.variable("i32")] as const);
  const { captured, write: writeSecond } = pipeline.detachedLoop(writeRest);
  const offsets = captured.reduce((ends, { kind }) => [...ends, ends.at(-1)! + (kind === "i32" ? 4 : 8)], [0]);
  const rowBytes = Math.max(4, offsets.at(-1)!);

  const grow = (): void => {
    const [old, bytes] = [buffer.value, capacity.value];
    capacity.value = Math.max(RELAY_ROWS * rowBytes, 2 * bytes);
    const address = runtime.workspace.allocate(capacity.value);
    runtime.workspace.bytes.copyWithin(address, old, old + bytes);
    buffer.replaceAllocation(address);
  };
  grow();
  const address = buffer.load(pipeline);
  fn.atEntry(() => {
    start.set(address);
    used.set(0);
  });
  if (fansOut) {
    fn.if(used.eq(capacity.load(pipeline)), () => {
      pipeline.callHost(grow);
      start.set(address);
    });
  }
  const slot = fn.let(start.add(used));
  captured.forEach((variable, index) => save(fn, variable, slot, offsets[index]!));
  used.set(used.add(keep.mul(rowBytes)));

  const writeSecondLoop = (): void => {
    cursor.set(start);
    writeSecond(cursor, start.add(used), rowBytes, (row) =>
      captured.forEach((variable, index) => restore(variable, row, offsets[index]!)),
    );
    used.set(0);
  };
  return { isFull: used.geU(rows.mul(rowBytes)), writeSecondLoop };
}

function save(fn: Body, variable: Variable<Kind>, address: I32, offset: number): void {
  if (variable.kind === "i32") fn.store(4, address, variable, offset);
  else if (variable.kind === "i64") fn.store(8, address, variable, offset);
  else if (variable.kind === "f64") fn.storeFloat(8, address, variable, offset);
}

function restore(variable: Variable<Kind>, address: I32, offset: number): void {
  variable.set(load[variable.kind](address, offset));
}
