/** Floating-point numbers as TiDB prints them in JSON and in vectors. */
import { nearestFloat } from "@tindra/core";

const MIN_NORMAL_FLOAT = 2 ** -126;
/** Every decimal of this many digits comes back from a normal 32-bit float. */
const SAFE_FLOAT_DIGITS = 6;

/** The shortest digits that give the double back, and no exponent. */
export function plainNumber(value: number): string {
  if (value < 0 || Object.is(value, -0)) return `-${plainNumber(-value)}`;
  const [mantissa = "", exponent] = String(value).split("e");
  if (exponent === undefined) return mantissa;
  const [digits, power] = [mantissa.replace(".", ""), Number(exponent)];
  return power > 0 ? digits.padEnd(power + 1, "0") : `0.${"0".repeat(-power - 1)}${digits}`;
}

/** Of the shortest decimals that give a 32-bit float back, the nearest. A tie goes to the even one, but up at a power of two. */
export function shortestOfFloat(value: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  if (value < 0) return -shortestOfFloat(-value);
  const fits = (text: string): boolean => nearestFloat(text) === value;
  for (let digits = value < MIN_NORMAL_FLOAT ? 1 : SAFE_FLOAT_DIGITS; ; digits++) {
    const [mantissa = "", exponent] = value.toExponential(digits - 1).split("e");
    const [nearest, power] = [Number(mantissa.replace(".", "")), Number(exponent) - digits + 1];
    const isOddTie = nearest % 2 === 1 && Number(`${10 * nearest - 5}e${power - 1}`) === value;
    // Floats lie twice as close below a power of two, so there the decimal above may fit when the nearest does not.
    const candidates =
      isOddTie && !Number.isInteger(Math.log2(value)) ? [nearest - 1, nearest] : [nearest, nearest + 1];
    const found = candidates.map((candidate) => `${candidate}e${power}`).find(fits);
    if (found) return Number(found);
  }
}
