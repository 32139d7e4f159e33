import { tipb } from "@tindra/tikv/proto";
import protobuf from "protobufjs/minimal.js";
import { Packed } from "../storage/packed.ts";

/** `SelectResponse.chunks` and `Chunk.rows_data` are both the length-delimited field 3. */
const FIELD_TAG = (3 << 3) | 2;

const fieldHeader = (length: number): Uint8Array => protobuf.Writer.create().uint32(FIELD_TAG).uint32(length).finish();

/**
 * Builds a SelectResponse in memory that is used again for the next. The generated encoder would copy a page several
 * times as its buffer grew, and the garbage would cost more than the copying.
 */
export class PageWriter {
  rows = 0;
  readonly #parts = new Packed();

  get bytes(): number {
    return this.#parts.bytes;
  }

  start(encodeType: tipb.EncodeType): void {
    this.rows = this.#parts.count = 0;
    this.#parts.push(tipb.SelectResponse.encode({ encodeType }));
  }

  add(chunk: Uint8Array, rows: number): void {
    const inner = fieldHeader(chunk.length);
    for (const part of [fieldHeader(inner.length + chunk.length), inner, chunk]) this.#parts.push(part);
    this.rows += rows;
  }

  finish(): Buffer {
    return Buffer.from(this.#parts.data.subarray(0, this.bytes));
  }
}
