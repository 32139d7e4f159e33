/** The detail of these assignments is the column's number of places. The encoder rounds what is not text. */
import { BIGINT, civilFromDays, type DataType, formatValue, isDatetime, isFloating, magnitude } from "@tindra/core";
import { MICROS_PER_DAY, pow10, type Present, splitDay, type TimeZone, trimBlanks } from "@tindra/core";
import { inRange } from "../cast/convert.ts";
import { compileCast } from "../cast/implementation.ts";
import { narrowDatum } from "../compile/datum.ts";
import { absolute } from "../compile/exact.ts";
import { assignment, invalid, OUT_OF_RANGE, Refusal } from "./assignment.ts";
import { type Moment, parseDuration, parseMoment } from "./time-text.ts";

const NANOS_PER_MICRO = 1000n;
/** 838:59:59, as TiDB would have it in a number. */
const MAX_PACKED_CLOCK = 8_385_959n;
/** TiDB takes other lengths too, and so makes a wrong date of some counts of seconds or milliseconds since 1970. */
const PACKED_NUMBER = /^(\d{6}|\d{8})(\.0*)?$|^\d{14}(\.\d*)?$/;

const NOT_PACKED = invalid(
  "A number must be YYYYMMDD or YYYYMMDDhhmmss. Cast a count of seconds since 1970 to TIMESTAMP.",
);
const SKIPPED = invalid("The clocks of the session's time zone skip that time.");
const LOOKS_PACKED = invalid("A number counts nanoseconds. Give a time as text, such as '12:30:00'.");

function wallClockOf(value: Present, from: DataType, zone: TimeZone): bigint {
  if (from.kind === "date") return BigInt(value as number) * MICROS_PER_DAY;
  return from.kind === "timestamp" ? zone.toWallClock(value as bigint) : (value as bigint);
}

/** Undefined for a value that is not a date or a timestamp. */
export function yearOf(value: Present, from: DataType, zone: TimeZone): bigint | Refusal | undefined {
  if (!isDatetime(from)) return undefined;
  const { year } = civilFromDays(splitDay(wallClockOf(value, from, zone)).days);
  return year < 100 ? OUT_OF_RANGE : BigInt(year);
}

/** YYYYMMDD. */
export function packedDate(days: number): number | Refusal {
  const { year, month, day } = civilFromDays(days);
  return year < 0 || year > 9999 ? OUT_OF_RANGE : (year * 100 + month) * 100 + day;
}

function momentOf(value: Present, from: DataType, zone: TimeZone, places: number): Moment | Refusal {
  if (isDatetime(from)) return { wallClock: wallClockOf(value, from, zone), fraction: 0n };
  if (from.kind === "string") return parseMoment(trimBlanks(value as string), places) ?? invalid();
  const digits = isFloating(from) ? String(value) : formatValue(value, from, zone);
  if (!PACKED_NUMBER.test(digits)) return NOT_PACKED;
  return parseMoment(digits.replace(/\.0*$/, ""), places) ?? NOT_PACKED;
}

/** Of the two instants of a repeated hour, TiDB takes the first west of Greenwich, and the second east of it. */
function instantOf(wallClock: bigint, zone: TimeZone): bigint | undefined {
  const offsetAt = (instant: bigint): bigint => zone.toWallClock(instant) - instant;
  const instant = wallClock - offsetAt(wallClock - offsetAt(wallClock));
  return zone.toWallClock(instant) === wallClock ? instant : undefined;
}

/** DATE, DATETIME and TIMESTAMP. Text that has an offset is moved into the session's zone. */
export const TO_MOMENT = assignment(
  "moment",
  (value, from, { type, zone }, places) => {
    const moment = momentOf(value, from, zone, Number(places));
    if (moment instanceof Refusal) return moment;
    const { wallClock, fraction } = moment;
    if (type.kind === "timestamp") {
      const instant = instantOf(wallClock, moment.zone ?? zone);
      return instant === undefined ? SKIPPED : (inRange(instant + fraction, type) ?? OUT_OF_RANGE);
    }
    const local = fraction + (moment.zone ? zone.toWallClock(moment.zone.toInstant(wallClock)) : wallClock);
    return inRange(type.kind === "date" ? BigInt(splitDay(local).days) : local, type) ?? OUT_OF_RANGE;
  },
  (site, input) => (isDatetime(input.type) ? compileCast(site, input) : undefined),
);

/** An integer counts nanoseconds, as a TIME reads. One that could be meant as HHMMSS must at least lose nothing. */
export const TO_DURATION = assignment(
  "duration",
  (value, from, { zone }, places) => {
    if (from.kind === "string" || from.kind === "day_time_interval" || isDatetime(from)) {
      const micros = durationOf(value, from, zone, Number(places));
      return micros === undefined ? invalid() : (inRange(micros * NANOS_PER_MICRO, BIGINT) ?? OUT_OF_RANGE);
    }
    const nanos = BigInt(value as bigint);
    return magnitude(nanos) <= MAX_PACKED_CLOCK && nanos % pow10(9 - Number(places)) !== 0n ? LOOKS_PACKED : nanos;
  },
  (site, input) => {
    if (input.form !== "narrow" || input.type.kind !== "bigint") return undefined;
    site.bailIf(absolute(input.value).sub(1).ltU(MAX_PACKED_CLOCK));
    return narrowDatum(site.fn, input.value, site.type);
  },
);

function durationOf(value: Present, from: DataType, zone: TimeZone, places: number): bigint | undefined {
  if (from.kind === "day_time_interval") return value as bigint;
  if (from.kind !== "string") return splitDay(wallClockOf(value, from, zone)).time;
  const text = trimBlanks(value as string);
  const duration = parseDuration(text, places);
  if (duration !== undefined) return duration;
  const moment = /[ T]|^\d{12}/.test(text) ? parseMoment(text, places) : undefined;
  return moment && !moment.zone ? splitDay(moment.wallClock).time + moment.fraction : undefined;
}
