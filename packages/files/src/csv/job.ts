/** What the main thread tells the workers. */
import type { Field, Settings } from "@tindra/core";
import type { Dialect } from "./options.ts";

export type CsvSpec = Readonly<{
  dialect: Dialect;
  /** Every column of the file. */
  fields: readonly Field[];
  /** The indexes of the fields to give, in order. */
  wanted: readonly number[];
  settings: Settings;
}>;

/** `textStart` is the length of the byte-order mark. */
export type TextFile = Readonly<{ path: string; size: number; encoding: string; textStart: number }>;

/** The lines whose first byte is from `start` up to `end`. */
export type CsvSplit = Readonly<{ file: TextFile; start: number; end: number }>;
