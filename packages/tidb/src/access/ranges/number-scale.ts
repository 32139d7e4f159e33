/** The order of numbers, dates and times in a key. A literal may be finer than the column, or out of its range. */
import { type DataType, daysFromCivil, floorDivide, isInteger, MICROS_PER_DAY, pow10 } from "@tindra/core";
import type { Present, TimeZone } from "@tindra/core";
import { encodeKeyDatum, type FieldType, Flag, hasFlag, keyForm, nextPrefix, Tp } from "@tindra/tidb-codec";
import { HIGHEST, LOWEST } from "./intervals.ts";
import { gapAt, type Place, placeOf, type Scale } from "./scale.ts";

const FIRST_DAY = BigInt(daysFromCivil(0, 1, 1));
const DAY_AFTER_LAST = BigInt(daysFromCivil(10_000, 1, 1));

/** The whole numbers that a column counts in, such as cents or days. */
type Steps = Readonly<{ lowest: bigint; end: bigint; encode: (step: bigint) => Uint8Array }>;

export function numberScale(stored: FieldType, ours: DataType, zone: TimeZone): Scale | undefined {
  const encode = (value: Present): Uint8Array => encodeKeyDatum(value, stored, true);
  switch (ours.kind) {
    case "float":
    case "double":
      return { place: (value) => placeOfDouble(value as number) };
    case "boolean":
    case "bigint":
    case "decimal": {
      const steps = { ...limitsOf(stored), encode };
      const scale = stored.tp === Tp.decimal ? stored.decimal : 0;
      return {
        place(value, type) {
          if (type.kind !== "decimal" && type.kind !== "boolean" && !isInteger(type)) return undefined;
          const unit = pow10(type.kind === "decimal" ? type.scale : 0);
          return placeOfRatio(BigInt(value as bigint) * pow10(scale), unit, steps);
        },
      };
    }
    case "date":
    case "timestamp":
    case "timestamp_ntz": {
      const unit = ours.kind === "date" ? MICROS_PER_DAY : 1n;
      const steps: Steps = {
        lowest: (FIRST_DAY * MICROS_PER_DAY) / unit,
        end: (DAY_AFTER_LAST * MICROS_PER_DAY) / unit,
        encode: (step) => encode(ours.kind === "date" ? Number(step) : step),
      };
      const placeOfMicros = (micros: bigint): Place => placeOfRatio(micros, unit, steps);
      return {
        place(value, { kind }) {
          if (kind === "date") return placeOfMicros(BigInt(value as number) * MICROS_PER_DAY);
          const isInstant = kind === "timestamp" && ours.kind !== "timestamp";
          return isInstant ? placeOfInstant(value as bigint, zone, placeOfMicros) : placeOfMicros(value as bigint);
        },
      };
    }
    default:
      return undefined;
  }
}

function limitsOf(type: FieldType): Omit<Steps, "encode"> {
  if (type.tp === Tp.decimal) return { lowest: 1n - pow10(type.flen), end: pow10(type.flen) };
  const isUnsigned = type.tp === Tp.bit || (hasFlag(type, Flag.unsigned) && type.tp !== Tp.year);
  return isUnsigned ? { lowest: 0n, end: 2n ** 64n } : { lowest: -(2n ** 63n), end: 2n ** 63n };
}

function placeOfRatio(dividend: bigint, divisor: bigint, { lowest, end, encode }: Steps): Place {
  const floor = floorDivide(dividend, divisor);
  if (floor < lowest) return gapAt(LOWEST.key);
  if (floor >= end) return gapAt(HIGHEST.key);
  return dividend % divisor === 0n ? placeOf(encode(floor)) : gapAt(nextPrefix(encode(floor)));
}

/** A FLOAT is widened in its key. NaN is above every number, and some releases give negative zero a key of its own. */
function placeOfDouble(value: number): Place {
  const encode = (each: number): Uint8Array => keyForm({ kind: "float", value: each });
  if (Number.isNaN(value)) return gapAt(HIGHEST.key);
  return value === 0
    ? { start: nextPrefix(encode(-Number.MIN_VALUE)), end: nextPrefix(encode(0)) }
    : placeOf(encode(value));
}

/** An instant among wall-clock times. Near a change of the clocks the two orders differ, by at most that change. */
function placeOfInstant(instant: bigint, zone: TimeZone, placeOfMicros: (micros: bigint) => Place): Place {
  const readings = [-2n, -1n, 0n, 1n, 2n].map((days) => {
    const shift = days * MICROS_PER_DAY;
    return zone.toWallClock(instant + shift) - shift;
  });
  const [earliest, latest] = [readings.reduce((a, b) => (a < b ? a : b)), readings.reduce((a, b) => (a > b ? a : b))];
  return { start: placeOfMicros(earliest).start, end: placeOfMicros(latest).end, isShared: earliest !== latest };
}
