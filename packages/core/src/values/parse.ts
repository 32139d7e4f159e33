/** Text to values, as Spark's CAST reads it. Each function gives undefined for text that it does not accept. */
import type { DataType, IntegerType } from "../types.ts";
import { daysFromCivil, isValidDate, MICROS_PER_DAY, MICROS_PER_SECOND } from "./calendar.ts";
import { nearestFloat, parseExact, toDecimal } from "./decimal.ts";
import { parseIntervalLiteral } from "./interval.ts";
import { TimeZone } from "./time-zone.ts";
import { bytesOf, fitsBits, INTEGER_BITS, type Present } from "./value.ts";

export function parseValue(text: string, type: DataType, zone: TimeZone): Present | undefined {
  if (type.kind === "string") return text;
  if (type.kind === "binary") return bytesOf(text);
  const trimmed = trimBlanks(text);
  switch (type.kind) {
    case "void":
      return undefined;
    case "boolean":
      return /^(t|true|y|yes|1)$/i.test(trimmed) || (/^(f|false|n|no|0)$/i.test(trimmed) ? false : undefined);
    case "tinyint":
    case "smallint":
    case "int":
    case "bigint":
      return parseInteger(trimmed, type);
    case "float":
      return parseReal(trimmed, nearestFloat);
    case "double":
      return parseReal(trimmed, Number);
    case "decimal": {
      const exact = parseExact(trimmed);
      return exact && toDecimal(exact, type);
    }
    case "date":
      return parseDate(trimmed);
    case "timestamp":
    case "timestamp_ntz": {
      const parsed = parseTimestamp(trimmed);
      if (!parsed) return undefined;
      const micros = type.kind === "timestamp" ? (parsed.zone ?? zone).toInstant(parsed.wallClock) : parsed.wallClock;
      return fitsBits(micros, 64) ? micros : undefined;
    }
    case "year_month_interval":
    case "day_time_interval":
      return parseIntervalLiteral(trimmed, type);
  }
}

/** Drops ASCII spaces and control characters from both ends. */
export function trimBlanks(text: string): string {
  const isBlank = (index: number): boolean => text.charCodeAt(index) <= 0x20 || text.charCodeAt(index) === 0x7f;
  let [start, end] = [0, text.length];
  while (start < end && isBlank(start)) start++;
  while (end > start && isBlank(end - 1)) end--;
  return text.slice(start, end);
}

function parseInteger(text: string, { kind }: IntegerType): number | bigint | undefined {
  if (!/^[+-]?0*\d{1,19}$/.test(text)) return undefined;
  const value = BigInt(text);
  if (!fitsBits(value, INTEGER_BITS[kind])) return undefined;
  return kind === "bigint" ? value : Number(value);
}

function parseReal(text: string, round: (digits: string) => number): number | undefined {
  const number = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[df]?$/i.exec(text);
  if (number) return round(number[1]!);
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return /^nan$/i.test(text) ? NaN : undefined;
}

function validDays(year: string, month = "1", day = "1"): number | undefined {
  const [y, m, d] = [Number(year), Number(month), Number(day)];
  const days = daysFromCivil(y, m, d);
  return isValidDate(y, m, d) && days === (days | 0) ? days : undefined;
}

/** `yyyy`, `yyyy-[m]m` or `yyyy-[m]m-[d]d`; after a whole date, a space or a `T` starts text that is ignored. */
export function parseDate(text: string): number | undefined {
  const match = /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?$/s.exec(text);
  return match ? validDays(match[1]!, match[2], match[3]) : undefined;
}

const TIMESTAMP_TEXT =
  /^([+-]?\d{4,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?([^\d].*)?)?)?)?)?)?$/;

/** A wall-clock time, with the zone if the text names one. */
export function parseTimestamp(text: string): Readonly<{ wallClock: bigint; zone?: TimeZone }> | undefined {
  const match = TIMESTAMP_TEXT.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour = "0", minute = "0", second = "0", fraction = "", zoneName] = match;
  const days = validDays(year!, month, day);
  const zone = zoneName === undefined ? undefined : TimeZone.find(zoneName.trim());
  if (days === undefined || Number(hour) > 23 || Number(minute) > 59 || Number(second) > 59) return undefined;
  if (zoneName !== undefined && !zone) return undefined;
  const seconds = BigInt(Number(hour) * 3600 + Number(minute) * 60 + Number(second));
  const micros = BigInt(fraction.slice(0, 6).padEnd(6, "0"));
  return { wallClock: BigInt(days) * MICROS_PER_DAY + seconds * MICROS_PER_SECOND + micros, zone };
}
