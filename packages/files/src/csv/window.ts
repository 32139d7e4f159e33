import { isUtf8 } from "node:buffer";
import type { Workspace } from "@tindra/wasm";
import { Fault } from "./fault.ts";
import { isLineBreak, LF } from "./bytes.ts";

const MAX_RECORD_MIB = 128;

/**
 * The part of a split's text that is in WebAssembly memory. From `position` to `limit` are whole lines of valid UTF-8,
 * so a kernel needs no check for the end: a line break always stops it.
 */
export class TextWindow {
  position = 0;
  limit = 0;
  /** Whether `limit` is the end of the split. */
  isLast = false;

  readonly #workspace: Workspace;
  readonly #chunks: Iterator<Uint8Array>;
  #address = 0;
  #capacity = 0;
  #filled = 0;
  /** The offset in the text of the byte at `#address`. */
  #offset = 0;

  constructor(workspace: Workspace, chunks: Iterator<Uint8Array>) {
    this.#workspace = workspace;
    this.#chunks = chunks;
  }

  get capacity(): number {
    return this.#capacity;
  }

  offsetOf(address: number): number {
    return this.#offset + address - this.#address;
  }

  /** Drops what is before `position` and reads on. An unfinished record doubles the window, so none is scanned often. */
  advance(): void {
    const kept = this.#filled - this.position;
    this.#offset = this.offsetOf(this.position);
    if (kept > MAX_RECORD_MIB << 20) {
      throw new Fault(this.#offset, `This record is longer than ${MAX_RECORD_MIB} MiB. Is a quote left open?`);
    }
    this.#workspace.bytes.copyWithin(this.#address, this.position, this.#filled);
    this.#filled = this.#address + kept;
    do {
      const chunk = this.#chunks.next();
      this.isLast = chunk.done === true;
      this.#append(chunk.done ? Uint8Array.of(LF) : chunk.value);
    } while (!this.isLast && this.#filled - this.#address < Math.min(2 * kept, (MAX_RECORD_MIB << 20) + 1));
    const text = this.#workspace.bytes.subarray(this.#address, this.#filled);
    const lines = text.subarray(0, text.findLastIndex(isLineBreak) + 1);
    this.position = this.#address;
    this.limit = this.#address + lines.length;
    if (!isUtf8(lines)) throw this.#notUtf8(lines);
  }

  #append(chunk: Uint8Array): void {
    const length = this.#filled - this.#address;
    if (length + chunk.length > this.#capacity) {
      this.#capacity = 2 * (length + chunk.length);
      const address = this.#workspace.allocate(this.#capacity);
      this.#workspace.bytes.copyWithin(address, this.#address, this.#filled);
      this.#workspace.free(this.#address);
      this.#address = address;
    }
    this.#workspace.bytes.set(chunk, this.#address + length);
    this.#filled = this.#address + length + chunk.length;
  }

  #notUtf8(lines: Buffer): Fault {
    const repaired = Buffer.from(lines.toString());
    const offset = this.#offset + lines.findIndex((byte, at) => byte !== repaired[at]);
    const advice = "Give the file's encoding in an option, such as encoding 'windows-1252'.";
    return new Fault(offset, `The text is not valid UTF-8. ${advice}`, { code: "MALFORMED_CHARACTER_CODING" });
  }
}
