/** The order of strings in a key: that of their sort keys, or of the sort keys of their first characters. */
import { bytesOf, canOrder, type Collation, type DataType, padsSpaces, requireOrder, sortKey } from "@tindra/core";
import { unpaddedSortKey } from "@tindra/core";
import { asBuffer, countsBytes, type FieldType, keyForm, nextPrefix } from "@tindra/tidb-codec";
import { HIGHEST } from "./intervals.ts";
import { type Place, placeOf, type Scale } from "./scale.ts";

const SPACE = 0x20;

export function stringScale(stored: FieldType, ours: DataType, prefixLength?: number): Scale | undefined {
  const collation = ours.kind === "string" ? ours.collation : "binary";
  if (!canOrder(collation)) return undefined;
  const datumOf = (text: Uint8Array): Uint8Array => bytesDatum(sortKey(text, collation));
  if (prefixLength === undefined) {
    return {
      place: (value) => placeOf(datumOf(bytesOf(value))),
      placeOfStart: (start) => placeOfStart(bytesOf(start), collation),
    };
  }
  // Where a character may have no weight or several, equal strings have unequal prefixes: 'ß' and 'ss'.
  const { weights } = requireOrder(collation);
  if (weights && weights !== "general") return undefined;
  const cut = (text: Uint8Array): Uint8Array => prefixOf(text, prefixLength, stored);
  // TiDB mangles bytes that are not UTF-8 when it cuts them, which keeps their order only against ASCII.
  const isSafe = (text: Uint8Array): boolean => stored.charset !== "latin1" || text.every((byte) => byte < 0x80);
  return {
    place(value) {
      const text = bytesOf(value);
      if (!isSafe(text)) return undefined;
      // A cut may lay spaces bare, which are then dropped: 'a b' is above 'a\t', and its prefix 'a ' is below.
      const control = padsSpaces(collation) ? text.findIndex((byte) => byte < SPACE) : -1;
      const start = datumOf(cut(control < 0 ? text : text.subarray(0, control)));
      return { start, end: nextPrefix(datumOf(text)), isShared: true, equal: datumOf(cut(text)) };
    },
    placeOfStart: (start) => (isSafe(bytesOf(start)) ? placeOfStart(cut(bytesOf(start)), collation) : undefined),
  };
}

/** The part of a value that a prefix index keeps. */
function prefixOf(text: Uint8Array, length: number, type: FieldType): Uint8Array {
  if (countsBytes(type)) return text.subarray(0, length);
  let characters = 0;
  const end = text.findIndex((byte) => (byte & 0xc0) !== 0x80 && characters++ === length);
  return end < 0 ? text : text.subarray(0, end);
}

function placeOfStart(start: Uint8Array, collation: Collation): Place {
  let key = asBuffer(unpaddedSortKey(start, collation));
  // A string may end with the spaces that it matched, and its key then lacks them.
  const space = unpaddedSortKey(Uint8Array.of(SPACE), collation);
  while (padsSpaces(collation) && key.subarray(-space.length).equals(space)) key = key.subarray(0, -space.length);
  const last = key.findLastIndex((byte) => byte !== 0xff);
  return { start: bytesDatum(key), end: last < 0 ? HIGHEST.key : bytesDatum(nextPrefix(key.subarray(0, last + 1))) };
}

function bytesDatum(value: Uint8Array): Uint8Array {
  return keyForm({ kind: "bytes", value });
}
