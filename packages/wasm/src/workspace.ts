import { TindraError } from "@tindra/core";
import { assemble } from "./assemble.ts";
import { instantiate, MAX_PAGES, type Memory, newMemory, PAGE_BYTES } from "./engine.ts";
import type { JsFunction, Kinds, Routine } from "./routine.ts";
import { STATIC_END, type StaticData } from "./static-data.ts";

/** Any allocation may be read this far past its end, so kernels can load whole words and vectors. */
export const OVERREAD_BYTES = 64;
const ALIGNMENT = 64;
const FIRST_PAGES = 256;
const IDLE_MILLISECONDS = 10_000;

/**
 * One WebAssembly memory and its allocator, owned by one task at a time. The first touch of a page costs far more
 * than filling it, so workspaces are handed on to the next task, and given back only when the thread is idle.
 */
export class Workspace {
  static #idle: Workspace[] = [];
  static #sweeper: NodeJS.Timeout | undefined;

  readonly #memory: Memory = newMemory(FIRST_PAGES);
  readonly #linked = new WeakMap<Routine, unknown>();
  readonly #installed = new Set<StaticData>();
  readonly #sizes = new Map<number, number>();
  readonly #freeBySize = new Map<number, number[]>();
  /** Address 0 is never handed out, so it can mean "none". */
  #top = STATIC_END;
  #bytes = Buffer.from(this.#memory.buffer);
  #view = new DataView(this.#memory.buffer);

  /** An empty workspace, whose memory holds anything. Pair it with `release` in a `finally`. */
  static acquire(): Workspace {
    return Workspace.#idle.pop() ?? new Workspace();
  }

  release(): void {
    this.#top = STATIC_END;
    this.#sizes.clear();
    this.#freeBySize.clear();
    // The largest goes out first: it has the most pages touched.
    Workspace.#idle.push(this);
    Workspace.#idle.sort((a, b) => a.#bytes.length - b.#bytes.length);
    Workspace.#sweeper ??= setTimeout(() => (Workspace.#idle = []), IDLE_MILLISECONDS).unref();
    Workspace.#sweeper.refresh();
  }

  /** The whole memory. `allocate` may detach this and every view of it, so do not keep one across a call. */
  get bytes(): Buffer {
    return this.#bytes;
  }

  get view(): DataView {
    return this.#view;
  }

  /** The address of bytes that hold anything. */
  allocate(bytes: number): number {
    const size = sizeClass(bytes);
    const address = this.#freeBySize.get(size)?.pop() ?? this.#extend(size);
    this.#sizes.set(address, size);
    return address;
  }

  allocateZeroed(bytes: number): number {
    const address = this.allocate(bytes);
    this.#bytes.fill(0, address, address + bytes);
    return address;
  }

  /** Allocates a copy of bytes from outside this workspace. */
  put(bytes: Uint8Array): number {
    const address = this.allocate(bytes.length);
    this.#bytes.set(bytes, address);
    return address;
  }

  free(address: number): void {
    const size = this.#sizes.get(address);
    if (size === undefined) return;
    this.#sizes.delete(address);
    if (!this.#freeBySize.has(size)) this.#freeBySize.set(size, []);
    this.#freeBySize.get(size)!.push(address);
  }

  /** The routine as a function over this memory. Equal code is compiled once a thread. */
  link<P extends Kinds, R extends Kinds>(routine: Routine<P, R>): JsFunction<P, R> {
    if (!this.#linked.has(routine)) {
      const { bytes, hosts, data } = assemble(routine);
      for (const each of data) this.#install(each);
      this.#linked.set(routine, instantiate(bytes, { ...hosts.map(({ run }) => run), memory: this.#memory }));
    }
    return this.#linked.get(routine) as JsFunction<P, R>;
  }

  #install(data: StaticData): void {
    if (!this.#installed.has(data)) this.#bytes.set(data.bytes, data.start);
    this.#installed.add(data);
  }

  #extend(size: number): number {
    const needed = Math.ceil((this.#top + size + OVERREAD_BYTES) / PAGE_BYTES);
    if (needed * PAGE_BYTES > this.#bytes.length) this.#grow(needed);
    this.#top += size;
    return this.#top - size;
  }

  #grow(needed: number): void {
    const pages = this.#bytes.length / PAGE_BYTES;
    try {
      this.#memory.grow(Math.max(needed, Math.min(MAX_PAGES - 1, 2 * pages)) - pages);
    } catch (cause) {
      const detail = `One task needs ${Math.ceil(needed / 16)} MiB, more than it can have (at most 4 GiB). Sort, group or join fewer rows or columns at once.`;
      throw new TindraError("UNABLE_TO_ACQUIRE_MEMORY", detail, { cause });
    }
    this.#bytes = Buffer.from(this.#memory.buffer);
    this.#view = new DataView(this.#memory.buffer);
  }
}

/** Four sizes between two powers of two: freed blocks find takers, and at most a fifth of one is waste. */
function sizeClass(bytes: number): number {
  const step = Math.max(ALIGNMENT, 2 ** (Math.floor(Math.log2(bytes + 1)) - 2));
  return Math.max(step, Math.ceil(bytes / step) * step);
}
