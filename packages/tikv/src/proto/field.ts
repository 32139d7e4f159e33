import type protobuf from "protobufjs/minimal.js";

export type Reader = protobuf.Reader;
export type Writer = protobuf.Writer;

export const VARINT = 0;
export const LENGTH_DELIMITED = 2;

/** Buffers up to this size are reused: each few dozen megabytes of new ones cost a full garbage collection. */
export const MAX_SCRATCH_BYTES = 16 << 20;

/** How one kind of field crosses the wire. */
export interface Field<T> {
  readonly wireType: number;
  /** What it reads as when it was not sent. */
  readonly empty: T;
  /** Starts just after `tag`. `before` is the field's value so far, and `end` is where its message ends. */
  read(reader: Reader, tag: number, before: T, end: number): T;
  write(writer: Writer, id: number, value: T): void;
}
