import { internalError } from "@tindra/core";
import { I32, i32 } from "./values.ts";

/** The start of every workspace is set aside for static data. Pages that hold none are never touched. */
export const STATIC_END = 2 << 20;

/** Bytes that never change, at one address in every workspace that links a routine which reads them. */
export class StaticData {
  static #free = 64;
  readonly bytes: Uint8Array;
  readonly start = StaticData.#free;

  constructor({ buffer, byteOffset, byteLength }: ArrayBufferView) {
    this.bytes = new Uint8Array(buffer, byteOffset, byteLength);
    StaticData.#free += byteLength;
    if (StaticData.#free > STATIC_END) throw internalError("The room for static data is used up.");
  }

  get address(): I32 {
    return new I32([i32(this.start).code, this]);
  }
}
