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
import type { DatumKind, WordKind } from "../bytes/datum.ts";

/** Variables that hold two addresses. */
export type Cell = Readonly<{ start: I32; end: I32 }>;

/** Each writes a test that gives up on the value. */
export type Exits = Readonly<{ failIf: (condition: I32) => void; zeroDateIf: (condition: I32) => void }>;

export type ChunkForm = Readonly<{
  bytes: number;
  read(fn: Body, at: I32, slot: I32, exits: Exits): void;
  write(fn: Body, slot: I32, at: I32): void;
}>;

export type FixedCodec = Readonly<{
  kind: "fixed";
  datum: WordKind | "float" | "decimal";
  dataType: DataType;
  slotBytes: 4 | 8 | 16;
  maxCellBytes: number;
  /** Completes "The column holds ...", for when reading fails. */
  unreadable: string;
  fromCell(fn: Body, cell: Cell, slot: I32, exits: Exits): void;
  /** Fails for a value outside the column's range, and gives the cell's length. It may write 8 bytes past that. */
  toCell(fn: Body, slot: I32, at: I32, exits: Pick<Exits, "failIf">): I32;
  /** Absent if the values in a chunk vary in length. They then go by way of cells. */
  chunk?: ChunkForm;
}>;

/** Between a cell and the text that stands for it. */
export type TextForm = Readonly<{
  /** Undefined for a value that no text shows without loss. */
  print(cell: Buffer): string | undefined;
  /** Undefined for text that is no value of the column. */
  parse(text: string): Uint8Array | undefined;
  unreadable: string;
}>;

/** Our value is the cell's own bytes, unless there is a `text` form. */
export type BytesCodec = Readonly<{ kind: "bytes"; datum: DatumKind; dataType: DataType; text?: TextForm }>;

export type Codec = FixedCodec | BytesCodec;
