/** A vector is a count of four bytes, then that many 32-bit floats, all little-endian. */
import { corrupt } from "./corrupt.ts";
import { plainNumber, shortestOfFloat } from "./number-text.ts";

export const VECTOR_HEADER_BYTES = 4;
export const VECTOR_ELEMENT_BYTES = 4;
const MAX_DIMENSIONS = 16_383;
export const MAX_FLOAT = (2 - 2 ** -23) * 2 ** 127;

const elementAt = (index: number): number => VECTOR_HEADER_BYTES + index * VECTOR_ELEMENT_BYTES;

/** As TiDB prints it: `[1,2.5]`. */
export function vectorText(vector: Buffer): string {
  const length = vector.length < VECTOR_HEADER_BYTES ? 0 : vector.readUInt32LE();
  if (elementAt(length) !== vector.length) throw corrupt("A stored vector is malformed");
  const elementText = (_: unknown, index: number): string =>
    plainNumber(shortestOfFloat(vector.readFloatLE(elementAt(index))));
  return `[${Array.from({ length }, elementText).join(",")}]`;
}

/** Undefined unless the text is a JSON array of numbers that a float can hold. */
export function parseVector(text: string): Buffer | undefined {
  let elements: unknown;
  try {
    elements = JSON.parse(text);
  } catch {
    return undefined;
  }
  const isFloat = (element: unknown): element is number =>
    typeof element === "number" && Math.abs(element) <= MAX_FLOAT;
  if (!Array.isArray(elements) || elements.length > MAX_DIMENSIONS || !elements.every(isFloat)) return undefined;
  const vector = Buffer.allocUnsafe(elementAt(elements.length));
  vector.writeUInt32LE(elements.length);
  elements.forEach((element, index) => vector.writeFloatLE(element, elementAt(index)));
  return vector;
}
