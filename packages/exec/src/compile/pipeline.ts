/**
 * A pipeline is one WebAssembly function: a loop over a source's rows, with the code of every operator up to the next
 * one that keeps rows nested inside it. A row lives in variables from the source to the sink.
 *
 *   run(data, start, end):  for (position = start; position < end; position += step) { load; filter; probe; ... }
 *
 * Literals and addresses are not in the code but in the block at `data`, so the same query with other values, or in
 * another task, assembles to the same bytes and is not compiled again.
 */
import { type DataType, type Present, magnitude } from "@tindra/core";
import { type Datum, widthBound } from "@tindra/functions";
import { type Body, hostRoutine, type I32, type Kind, load, routine, type Variable } from "@tindra/wasm";
import { Arena } from "../memory/arena.ts";
import { Cell } from "../memory/cell.ts";
import { loadSlot, slotWidth, writeSlot } from "../memory/slots.ts";
import { type Relay, relayRows, writeRelay } from "./relay.ts";
import type { Runtime } from "./runtime.ts";

/** A call is never interrupted, so its rows are kept few enough to take about this long. */
const CALL_MILLISECONDS = 2;
const FIRST_CALL_ROWS = 16;
const MOST_CALL_ROWS = 8192;
/** More variables than this would not stay in registers, and would slow the compiler down. */
const MOST_HOISTED = 64;
const MOST_RELAYS = 16;

/** Yields when an operator wants attention, or the task's turn is over. Closing it stops the work. */
export type Steps = Generator<void, void, void>;

type LoopState = { fansOut: boolean; relay?: Relay };

type DetachedLoop = Readonly<{
  /** The variables that `begin` must set for each turn. */
  captured: readonly Variable<Kind>[];
  write: (counter: Variable<"i32">, end: I32, step: number, begin: (current: I32) => void) => void;
}>;

export class Pipeline {
  readonly runtime: Runtime;
  /** Holds the strings that expressions make. It is cleared between calls, so whoever keeps one copies it. */
  readonly scratch: Arena;
  readonly #step: number;
  readonly #call: (start: number, end: number) => number;
  readonly #callbacks: ((argument: number) => void)[] = [];
  readonly #host = hostRoutine(["i32", "i32"], [], (index, argument) => this.#callbacks[index]!(argument >>> 0));
  readonly #words = new Map<number, I32>();
  readonly #dataWriters: ((data: number) => void)[] = [];
  readonly #fanOuts: (() => number)[] = [];
  readonly #relayRows: Cell;
  #dataBytes = 0;
  #hoisted = 0;
  #relays = 0;
  #loop: LoopState = { fansOut: false };
  #callRows = FIRST_CALL_ROWS;
  #code!: Readonly<{ fn: Body; data: I32; end: Variable<"i32"> }>;

  constructor(runtime: Runtime, step: number, writeRow: (pipeline: Pipeline, position: I32) => void) {
    const { workspace } = runtime;
    this.runtime = runtime;
    this.scratch = new Arena(workspace);
    this.#step = step;
    this.#relayRows = new Cell(workspace);
    const run = workspace.link(
      routine(["i32", "i32", "i32"], ["i32"], (fn, data, position, end) => {
        this.#code = { fn, data, end };
        const row = fn.variable("i32");
        this.detachedLoop(() => writeRow(this, row)).write(position, end, step, (current) => row.set(current));
        fn.return(position);
      }),
    );
    const data = workspace.allocate(this.#dataBytes);
    for (const write of this.#dataWriters) write(data);
    this.#call = (start, end) => run(data, start, end) >>> 0;
  }

  get fn(): Body {
    return this.#code.fn;
  }

  *run(start: number, end: number): Steps {
    const { runtime } = this;
    this.#relayRows.value = relayRows(this.#fanOuts.reduce((product, most) => product * most(), 1));
    for (let position = start; position < end;) {
      const began = performance.now();
      const from = position;
      position = this.#call(position, Math.min(end, position + this.#callRows * this.#step));
      this.scratch.clear();
      const rowsInTime = (((position - from) / this.#step) * CALL_MILLISECONDS) / (performance.now() - began + 1e-6);
      this.#callRows = Math.ceil(Math.min(MOST_CALL_ROWS, rowsInTime));
      if (runtime.wantsAttention || runtime.turnIsOver) {
        runtime.wantsAttention = false;
        yield;
      }
    }
  }

  /** An address or a count, as data. */
  word(value: number): I32 {
    if (!this.#words.has(value)) {
      const offset = this.#addData(4, (address) => this.runtime.workspace.view.setUint32(address, value, true));
      this.#words.set(value, this.once(load.i32(this.#code.data, offset)));
    }
    return this.#words.get(value)!;
  }

  /** A value that does not change during a call, computed before the loop if that is still worth a variable. */
  once(value: I32): I32 {
    return this.#mayHoist() ? this.fn.atEntry(() => this.fn.let(value)) : value;
  }

  constant(value: Present, type: DataType): Datum {
    const { fn } = this;
    const { workspace } = this.runtime;
    const offset = this.#addData(slotWidth(type), (address) => writeSlot(workspace, type, address, value, workspace));
    // The code may depend on how wide a number is, which many values share, but not on the number.
    const size = typeof value === "bigint" || Number.isInteger(value) ? magnitude(BigInt(value as number)) : undefined;
    const width = ([1, 2, 4, 8] as const).find((each) => size !== undefined && size < widthBound(each));
    const isNarrowed =
      width !== undefined && width < slotWidth(type) && type.kind !== "float" && type.kind !== "double";
    const read = (): Datum => loadSlot(fn, type, this.#code.data, offset, isNarrowed ? width : undefined);
    return { ...(this.#mayHoist() ? fn.atEntry(read) : read()), constant: value };
  }

  /** Ends the current loop here, and goes on in another for the rows for which `keep` is 1. See relay.ts. */
  relay(keep: I32, writeRest: () => void): void {
    if (this.#relays++ >= MOST_RELAYS) return this.fn.if(keep, writeRest);
    const loop = this.#loop;
    loop.relay = writeRelay(this, { keep, rows: this.#relayRows.loadOnce(this), fansOut: loop.fansOut, writeRest });
  }

  /** Says that the code which follows may run many times for one row. `most` is asked at each run. */
  fanOut(most: () => number): void {
    this.#fanOuts.push(most);
    this.#loop.fansOut = true;
  }

  /** Writes the body of a loop now, and gives the function that writes the loop around it. */
  detachedLoop(writeBody: () => void): DetachedLoop {
    const { fn } = this;
    const outer = this.#loop;
    const loop: LoopState = (this.#loop = { fansOut: false });
    const { code, captured } = fn.detached(writeBody);
    this.#loop = outer;
    const write: DetachedLoop["write"] = (counter, end, step, begin) =>
      fn.while(counter.ltU(end), () => {
        fn.loop(({ exit }) => {
          begin(counter);
          fn.insert(code);
          counter.set(counter.add(step));
          fn.jumpIf(counter.geU(end), exit);
          if (loop.relay) fn.jumpIf(loop.relay.isFull, exit);
        });
        loop.relay?.writeSecondLoop();
      });
    return { captured, write };
  }

  /** Writes a call of a JavaScript function, which may throw. */
  callHost(callback: (argument: number) => void, argument: I32 | number = 0): void {
    this.fn.call(this.#host, this.#callbacks.push(callback) - 1, argument);
  }

  /** Writes code that throws. */
  fail(error: () => Error): void {
    this.callHost(() => {
      throw error();
    });
    this.fn.unreachable();
  }

  /** Writes code that makes `run` yield once the source's current row is done. */
  pause(): void {
    this.callHost(() => void (this.runtime.wantsAttention = true));
    this.#code.end.set(0);
  }

  #mayHoist(): boolean {
    return this.#hoisted++ < MOST_HOISTED;
  }

  #addData(bytes: number, write: (address: number) => void): number {
    const offset = this.#dataBytes;
    this.#dataBytes += bytes;
    this.#dataWriters.push((data) => write(data + offset));
    return offset;
  }
}
