import type { Attribute } from "@tindra/core";
import type { Datum } from "@tindra/functions";
import type { Pipeline } from "./pipeline.ts";

/** Writes the code that reads a value. It has no effects, so it may be called any number of times. */
export type Reader = () => Datum;

/** By attribute id. A column that nobody reads costs nothing. */
export type Row = ReadonlyMap<number, Reader>;

/** Writes the code that takes one row. It is called once for each pipeline that feeds it. */
export type Consumer = (pipeline: Pipeline, row: Row) => void;

export function rowOf(attributes: readonly Attribute[], read: (index: number) => Datum): Row {
  return new Map(attributes.map(({ id }, index) => [id, () => read(index)]));
}

export function joinRows(a: Row, b: Row): Row {
  return new Map([...a, ...b]);
}
