import { type I32, load, OVERREAD_BYTES, type Workspace } from "@tindra/wasm";
import type { Pipeline } from "../compile/pipeline.ts";

const FIRST_CHUNK_BYTES = 16 << 10;
const LARGEST_CHUNK_BYTES = 1 << 20;
/** The two words of state that compiled code shares with this class. */
const [CURSOR, ROOM] = [0, 4];

export type Extent = Readonly<{ start: number; end: number }>;

/** Hands out memory by moving a cursor through chunks, and frees it all at once. Nothing in it ever moves. */
export class Arena {
  readonly #workspace: Workspace;
  readonly #state: number;
  #finished: Extent[] = [];
  #current: number | undefined;
  #bytes = 0;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#state = workspace.allocateZeroed(8);
  }

  /** The size of its chunks. */
  get bytes(): number {
    return this.#bytes;
  }

  /** What is in use, in the order it was handed out. */
  get extents(): readonly Extent[] {
    if (this.#current === undefined) return [];
    return [...this.#finished, { start: this.#current, end: this.#word(CURSOR) }];
  }

  /** Writes code that allocates. Bytes past the allocation may be overwritten, as `copyBytes` does. */
  compileAllocation(pipeline: Pipeline, bytes: I32): I32 {
    const { fn } = pipeline;
    const state = pipeline.word(this.#state);
    fn.if(load.i32(state, ROOM).leU(bytes), () => pipeline.callHost((wanted) => this.#addChunk(wanted), bytes));
    const address = fn.let(load.i32(state, CURSOR));
    fn.store(4, state, address.add(bytes), CURSOR);
    fn.store(4, state, load.i32(state, ROOM).sub(bytes), ROOM);
    return address;
  }

  allocate(bytes: number): number {
    if (this.#word(ROOM) <= bytes) this.#addChunk(bytes);
    const address = this.#word(CURSOR);
    this.#setState(address + bytes, this.#word(ROOM) - bytes);
    return address;
  }

  /** Starts afresh, and gives the function that frees the old contents. Until it is called they can be read. */
  detach(): () => void {
    const { extents } = this;
    this.#finished = [];
    this.#bytes = 0;
    this.#current = undefined;
    this.#setState(0, 0);
    return () => extents.forEach(({ start }) => this.#workspace.free(start));
  }

  clear(): void {
    if (this.#current !== undefined) this.detach()();
  }

  #addChunk(wanted: number): void {
    if (this.#current !== undefined) this.#finished.push({ start: this.#current, end: this.#word(CURSOR) });
    const usual = Math.min(LARGEST_CHUNK_BYTES, FIRST_CHUNK_BYTES * 2 ** this.#finished.length);
    const size = Math.max(usual, wanted + 2 * OVERREAD_BYTES);
    this.#current = this.#workspace.allocate(size);
    this.#bytes += size;
    this.#setState(this.#current, size - OVERREAD_BYTES);
  }

  #word(offset: number): number {
    return this.#workspace.view.getUint32(this.#state + offset, true);
  }

  #setState(cursor: number, room: number): void {
    this.#workspace.view.setUint32(this.#state + CURSOR, cursor, true);
    this.#workspace.view.setUint32(this.#state + ROOM, room, true);
  }
}
