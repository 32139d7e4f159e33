/**
 * A column of a pack, as it is stored. It is the engine's own layout, so reading one is little more than a copy.
 *
 *   flags (1 byte), width (1)
 *   validity bitmap, if flagged
 *   numbers: each in `width` bytes          strings: each one's length in `width` bytes, then their bytes
 */
import { bitmapBytes, type BytesColumn, type Column, type Width } from "@tindra/core";
import { Packed } from "../storage/packed.ts";

const HAS_STRINGS = 1;
const HAS_NULLS = 2;
const HEADER_BYTES = 2;

const encoded = new Packed();

/** The bytes are lent until the next call. */
export function encodeColumn(column: Column, rows: number): Buffer {
  const { kind, validity } = column;
  const { width, parts } =
    kind === "bytes" ? stringParts(column, rows) : { ...column, parts: [column.data.subarray(0, rows * column.width)] };
  encoded.count = 0;
  encoded.push(Uint8Array.of((kind === "bytes" ? HAS_STRINGS : 0) | (validity ? HAS_NULLS : 0), width));
  if (validity) encoded.push(validity.subarray(0, bitmapBytes(rows)));
  for (const part of parts) encoded.push(part);
  return encoded.data.subarray(0, encoded.bytes);
}

function stringParts({ offsets, data }: BytesColumn, rows: number): Readonly<{ width: number; parts: Uint8Array[] }> {
  const lengths = new Uint32Array(rows);
  let bits = 0;
  for (let row = 0; row < rows; row++) bits |= lengths[row] = offsets[row + 1]! - offsets[row]!;
  const narrow = bits < 2 ** 8 ? new Uint8Array(lengths) : lengths;
  const parts = [new Uint8Array(narrow.buffer), data.subarray(offsets[0], offsets[rows])];
  return { width: narrow.BYTES_PER_ELEMENT, parts };
}

/** Decodes into memory that it uses again for the next pack. */
export class ColumnDecoder {
  readonly #stored = new Packed();
  readonly #offsets: Int32Array[] = [];

  /** `read` may lend its bytes. The columns are lent until the next call. */
  decode(ids: readonly number[], rows: number, read: (id: number) => Uint8Array): Column[] {
    this.#stored.count = 0;
    for (const id of ids) this.#stored.push(read(id));
    let stringColumns = 0;
    return ids.map((_, place): Column => {
      const bytes = this.#stored.at(place);
      const [flags, width] = [bytes[0]!, bytes[1] as Width];
      const bodyAt = HEADER_BYTES + (flags & HAS_NULLS ? bitmapBytes(rows) : 0);
      const [validity, body] = [
        flags & HAS_NULLS ? bytes.subarray(HEADER_BYTES, bodyAt) : undefined,
        bytes.subarray(bodyAt),
      ];
      if (!(flags & HAS_STRINGS)) return { kind: "fixed", width, data: body, validity };
      const offsets = sumLengths(body, width, this.#offsetsFor(stringColumns++, rows));
      return { kind: "bytes", offsets, data: body.subarray(rows * width), validity };
    });
  }

  #offsetsFor(place: number, rows: number): Int32Array {
    if ((this.#offsets[place]?.length ?? 0) <= rows) this.#offsets[place] = new Int32Array(rows + 1);
    return this.#offsets[place]!.subarray(0, rows + 1);
  }
}

function sumLengths(lengths: Buffer, width: number, offsets: Int32Array): Int32Array {
  for (let row = 0, end = 0; row < offsets.length - 1; row++) {
    offsets[row + 1] = end += width === 1 ? lengths[row]! : lengths.readUInt32LE(4 * row);
  }
  return offsets;
}
