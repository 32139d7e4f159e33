/** Dates and times as TiDB reads them for a column, less the odd forms that are more likely to be mistakes. */
import { daysFromCivil, isValidDate, MICROS_PER_DAY, MICROS_PER_SECOND, rescale, TimeZone } from "@tindra/core";

/** `fraction` is in microseconds. It is kept apart, since rounding can make it a whole second. */
export type Moment = Readonly<{ wallClock: bigint; fraction: bigint; zone?: TimeZone }>;

const TAIL = String.raw`(?:\.(\d*))?(Z|[+-]\d\d(?::?\d\d)?)?`;
const DELIMITED = new RegExp(
  String.raw`^(\d{4}|\d\d)[-/.](\d\d?)[-/.](\d\d?)(?:(?:T| +)(\d\d?)(?:[:.](\d\d?)(?:[:.](\d\d?)${TAIL})?)?)?$`,
);
const PACKED = new RegExp(String.raw`^(\d{4}|\d\d)(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)${TAIL})?$`);

const CLOCK = /^(-?)(?:(\d{1,2}) +)?(\d{1,3})(?::(\d\d?)(?::(\d\d?))?)?(?:\.(\d*))?$/;
const PACKED_CLOCK = /^(-?)(\d{1,7})(?=\.|$)/;

/** The digits of a second, rounded to the column's places, in microseconds. */
function roundedFraction(digits: string, places: number): bigint {
  const kept = digits.slice(0, places + 1);
  return rescale(rescale(BigInt(kept), kept.length, places), places, 6);
}

function clockMicros(hours: number, minutes = "0", seconds = "0"): bigint | undefined {
  if (Number(minutes) > 59 || Number(seconds) > 59) return undefined;
  return BigInt(hours * 3600 + Number(minutes) * 60 + Number(seconds)) * MICROS_PER_SECOND;
}

export function parseMoment(text: string, places: number): Moment | undefined {
  const match = DELIMITED.exec(text) ?? PACKED.exec(text);
  if (!match) return undefined;
  const [, years = "", month, day, hour = "0", minute, second, fraction = "", offset] = match;
  const year = Number(years) + (years.length === 4 ? 0 : Number(years) < 70 ? 2000 : 1900);
  const clock = Number(hour) < 24 ? clockMicros(Number(hour), minute, second) : undefined;
  const zone = offset === undefined ? undefined : TimeZone.find(offset);
  if (clock === undefined || !isValidDate(year, Number(month), Number(day)) || (offset && !zone)) return undefined;
  const midnight = BigInt(daysFromCivil(year, Number(month), Number(day))) * MICROS_PER_DAY;
  return { wallClock: midnight + clock, fraction: roundedFraction(fraction, places), zone };
}

/** `[-][D ]H[:M[:S]][.F]`, in microseconds. Digits alone are `HHMMSS`, counted from the seconds. */
export function parseDuration(text: string, places: number): bigint | undefined {
  const withColons = text.replace(
    PACKED_CLOCK,
    (_, sign: string, digits: string) => sign + digits.padStart(7, "0").replace(/(..)(..)$/, ":$1:$2"),
  );
  const [, sign, days = "0", hours, minutes, seconds, fraction = ""] = CLOCK.exec(withColons) ?? [];
  const clock = hours === undefined ? undefined : clockMicros(24 * Number(days) + Number(hours), minutes, seconds);
  return clock === undefined ? undefined : (sign ? -1n : 1n) * (clock + roundedFraction(fraction, places));
}
