/** Times as TiDB prints them, which is with all the fractional digits of their type. They are given in microseconds. */
import { formatWallClock, magnitude, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND } from "@tindra/core";

export function wallClockText(micros: bigint, digits: number): string {
  const [seconds, fraction = ""] = formatWallClock(micros).split(".");
  return withFraction(seconds!, fraction, digits);
}

export function durationText(micros: bigint, digits: number): string {
  const size = magnitude(micros);
  const fields = [size / MICROS_PER_HOUR, (size / MICROS_PER_MINUTE) % 60n, (size / MICROS_PER_SECOND) % 60n];
  const seconds = (micros < 0n ? "-" : "") + fields.map((field) => String(field).padStart(2, "0")).join(":");
  return withFraction(seconds, String(size % MICROS_PER_SECOND).padStart(6, "0"), digits);
}

function withFraction(seconds: string, fraction: string, digits: number): string {
  return digits === 0 ? seconds : `${seconds}.${fraction.padEnd(digits, "0").slice(0, digits)}`;
}
