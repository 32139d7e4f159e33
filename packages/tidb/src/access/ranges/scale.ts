import type { DataType, Present } from "@tindra/core";
import { nextPrefix } from "@tindra/tidb-codec";

/**
 * The datums that a value may have. Lower values have none after `end`, and higher ones none before `start`. It is
 * empty, but still in its place, if the column can hold no such value.
 */
export type Place = Readonly<{
  start: Uint8Array;
  end: Uint8Array;
  /** Other values may lie in it too. */
  isShared?: boolean;
  /** The one datum of equal values, if that says more. */
  equal?: Uint8Array;
}>;

/** The order of a type's datums. Either function may have no answer. */
export type Scale = Readonly<{
  place: (value: Present, type: DataType) => Place | undefined;
  /** The datums of the strings that start with this. */
  placeOfStart?: (start: Present) => Place | undefined;
}>;

export function placeOf(datum: Uint8Array): Place {
  return { start: datum, end: nextPrefix(datum) };
}

export function gapAt(key: Uint8Array): Place {
  return { start: key, end: key };
}
