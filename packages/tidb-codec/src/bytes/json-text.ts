/**
 * Binary JSON as the text that TiDB prints. A value is a kind and a body. A container's body is a count, a size, an
 * entry for each key and one for each value; entries hold offsets from the start of that body.
 */
import { isUtf8 } from "node:buffer";
import { corrupt } from "./corrupt.ts";
import { plainNumber } from "./number-text.ts";

export const JsonKind = {
  object: 1,
  array: 3,
  literal: 4,
  int: 9,
  uint: 10,
  double: 11,
  string: 12,
  opaque: 13,
  date: 14,
  datetime: 15,
  timestamp: 16,
  time: 17,
} as const;

export const LITERALS = ["null", "true", "false"];
export const [HEADER_BYTES, KEY_ENTRY_BYTES, VALUE_ENTRY_BYTES] = [8, 6, 5];

class NotUtf8 extends Error {}

/** Undefined if a string in it is not UTF-8, which no text can show without loss. */
export function jsonText(value: Buffer): string | undefined {
  try {
    return valueText(value, value.readUInt8(0), 1);
  } catch (error) {
    if (error instanceof NotUtf8) return undefined;
    throw error instanceof RangeError ? corrupt("A JSON value is malformed") : error;
  }
}

function valueText(bytes: Buffer, kind: number, at: number): string {
  switch (kind) {
    case JsonKind.object:
      return `{${memberTexts(bytes, at, true).join(", ")}}`;
    case JsonKind.array:
      return `[${memberTexts(bytes, at, false).join(", ")}]`;
    case JsonKind.literal: {
      const text = LITERALS[bytes.readUInt8(at)];
      if (!text) throw corrupt("A JSON value has an unknown literal");
      return text;
    }
    case JsonKind.int:
      return String(bytes.readBigInt64LE(at));
    case JsonKind.uint:
      return String(bytes.readBigUInt64LE(at));
    case JsonKind.double:
      return doubleText(bytes.readDoubleLE(at));
    case JsonKind.string:
      return quoted(afterLength(bytes, at));
    case JsonKind.opaque:
      return `"base64:type${bytes.readUInt8(at)}:${afterLength(bytes, at + 1).toString("base64")}"`;
    case JsonKind.date:
    case JsonKind.datetime:
    case JsonKind.timestamp:
      return `"${dateText(bytes.readBigUInt64LE(at), kind !== JsonKind.date)}"`;
    case JsonKind.time:
      return `"${durationText(bytes.readBigInt64LE(at))}"`;
    default:
      throw corrupt(`A JSON value has the unknown kind ${kind}`);
  }
}

function memberTexts(bytes: Buffer, body: number, hasKeys: boolean): string[] {
  const count = bytes.readUInt32LE(body);
  const keyEntries = body + HEADER_BYTES;
  const valueEntries = keyEntries + (hasKeys ? count * KEY_ENTRY_BYTES : 0);
  const texts: string[] = [];
  for (let index = 0; index < count; index++) {
    const [keyEntry, entry] = [keyEntries + index * KEY_ENTRY_BYTES, valueEntries + index * VALUE_ENTRY_BYTES];
    const kind = bytes.readUInt8(entry);
    // A literal sits where its offset would be.
    const text = valueText(bytes, kind, kind === JsonKind.literal ? entry + 1 : body + bytes.readUInt32LE(entry + 1));
    const key = hasKeys && slice(bytes, body + bytes.readUInt32LE(keyEntry), bytes.readUInt16LE(keyEntry + 4));
    texts.push(key ? `${quoted(key)}: ${text}` : text);
  }
  return texts;
}

function slice(bytes: Buffer, start: number, length: number): Buffer {
  if (start + length > bytes.length) throw corrupt("A JSON value is cut short");
  return bytes.subarray(start, start + length);
}

/** The bytes that a uvarint counts. */
function afterLength(bytes: Buffer, at: number): Buffer {
  for (let length = 0, unit = 1; ; unit *= 0x80) {
    const byte = bytes.readUInt8(at++);
    length += (byte & 0x7f) * unit;
    if (byte < 0x80) return slice(bytes, at, length);
  }
}

function quoted(text: Buffer): string {
  if (!isUtf8(text)) throw new NotUtf8();
  return JSON.stringify(text.toString()).replace(/[\u2028\u2029]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);
}

/** The shortest digits that give the double back, with an exponent only outside 1e-15 to 1e15. */
function doubleText(value: number): string {
  const size = Math.abs(value);
  if (size === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  if (size < 1e-15 || size >= 1e15) return value.toExponential().replace("+", "");
  return plainNumber(value) + (Number.isInteger(value) ? ".0" : "");
}

const padded = (value: bigint, digits = 2): string => String(value).padStart(digits, "0");

function clockText(hour: bigint, minute: bigint, second: bigint, micros: bigint): string {
  return `${padded(hour)}:${padded(minute)}:${padded(second)}.${padded(micros, 6)}`;
}

/** The fields are laid out as in a chunk. */
function dateText(word: bigint, hasClock: boolean): string {
  const field = (lowestBit: bigint, bits: number): bigint => BigInt.asUintN(bits, word >> lowestBit);
  const date = `${padded(field(50n, 14), 4)}-${padded(field(46n, 4))}-${padded(field(41n, 5))}`;
  return hasClock ? `${date} ${clockText(field(36n, 5), field(30n, 6), field(24n, 6), field(4n, 20))}` : date;
}

function durationText(nanos: bigint): string {
  if (nanos < 0n) return `-${durationText(-nanos)}`;
  const seconds = nanos / 1_000_000_000n;
  return clockText(seconds / 3600n, (seconds / 60n) % 60n, seconds % 60n, (nanos / 1000n) % 1_000_000n);
}
