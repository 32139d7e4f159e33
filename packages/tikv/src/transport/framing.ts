/** On a gRPC stream, each message follows a byte that says whether it is compressed, and four that give its length. */
import { unzipSync } from "node:zlib";

const HEADER_BYTES = 5;

export function framed(message: Uint8Array): Buffer {
  const frame = Buffer.allocUnsafe(HEADER_BYTES + message.length);
  frame[0] = 0;
  frame.writeUInt32BE(message.length, 1);
  frame.set(message, HEADER_BYTES);
  return frame;
}

export class MessageTooLarge extends Error {}

/** Finds the messages in a stream's chunks. One that lies within a chunk is a view of it; any other is copied once. */
export class Deframer {
  readonly #maxBytes: number;
  /** The header or the message that the last chunk cut short. */
  #partial: Buffer | undefined;
  #filled = 0;
  /** Of the message whose header has been read. */
  #length: number | undefined;
  #isCompressed = false;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  get isMidMessage(): boolean {
    return this.#partial !== undefined || this.#length !== undefined;
  }

  push(chunk: Buffer, receive: (message: Buffer) => void): void {
    for (let at = 0; at < chunk.length || this.#length === 0;) {
      const wanted = this.#length ?? HEADER_BYTES;
      const piece = chunk.subarray(at, at + wanted - this.#filled);
      at += piece.length;
      const whole = piece.length === wanted ? piece : this.#gather(piece, wanted);
      if (!whole) return;
      if (this.#length === undefined) this.#readHeader(whole);
      else receive(this.#readMessage(whole));
    }
  }

  #gather(piece: Buffer, wanted: number): Buffer | undefined {
    const partial = (this.#partial ??= Buffer.allocUnsafe(wanted));
    this.#filled += piece.copy(partial, this.#filled);
    if (this.#filled < wanted) return undefined;
    this.#partial = undefined;
    this.#filled = 0;
    return partial;
  }

  #readHeader(header: Buffer): void {
    this.#isCompressed = header[0] === 1;
    this.#length = header.readUInt32BE(1);
    if (this.#length > this.#maxBytes) {
      throw new MessageTooLarge(`its reply has ${this.#length} bytes, and the limit is ${this.#maxBytes}`);
    }
  }

  /** TiKV can be set to compress its replies, with gzip or deflate. */
  #readMessage(message: Buffer): Buffer {
    this.#length = undefined;
    return this.#isCompressed ? unzipSync(message, { maxOutputLength: this.#maxBytes }) : message;
  }
}
