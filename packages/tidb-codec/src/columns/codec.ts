/**
 * A codec writes the WebAssembly that converts one value of a TiDB type; `batch/` wraps it in loops. A value is in
 * one of three places:
 *
 *   a slot    our own form: 8 or 16 bytes of signed integer, or an IEEE number
 *   a cell    the bytes that row format 2 has for it, from which keys are made too
 *   a chunk   its place in a coprocessor's result
 */
import type { DataType } from "@tindra/core";
import type { Body, I32 } from "@tindra/wasm";

/** Variables that hold two addresses. */
export type Cell = Readonly<{ start: I32; end: I32 }>;

/** Each writes a test that gives up on the value. */
export type Exits = Readonly<{ failIf(condition: I32): void; zeroDateIf(condition: I32): void }>;

export type FixedCodec = Readonly<{
  datum: "int" | "uint" | "float" | "decimal";
  dataType: DataType;
  slotBytes: 4 | 8 | 16;
  maxCellBytes: number;
  chunkBytes: number;
  /** Completes "The column holds ...", for when reading fails. */
  unreadable: string;
  fromCell(fn: Body, cell: Cell, slot: I32, exits: Exits): void;
  fromChunk(fn: Body, at: I32, slot: I32, exits: Exits): void;
  /** Fails for a value outside the column's range, and gives the cell's length. It may write 8 bytes past that. */
  toCell(fn: Body, slot: I32, at: I32, exits: Pick<Exits, "failIf">): I32;
  toChunk(fn: Body, slot: I32, at: I32): void;
}>;

/** A string is the same bytes in every place. */
export type StringCodec = Readonly<{ datum: "bytes"; dataType: DataType }>;

export type Codec = FixedCodec | StringCodec;
