import type { DataType } from "../types.ts";
import { civilFromDays, MICROS_PER_SECOND, splitDay } from "./calendar.ts";
import { formatDecimal, nearestFloat } from "./decimal.ts";
import { formatFraction, formatInterval } from "./interval.ts";
import type { TimeZone } from "./time-zone.ts";
import { type Present, textOf } from "./value.ts";

const SHOWN_CHARACTERS = 100;

/** The text that Spark's `CAST(value AS STRING)` gives. */
export function formatValue(value: Present, type: DataType, zone: TimeZone): string {
  switch (type.kind) {
    case "float":
      return formatDouble(shortestFloat(value as number));
    case "double":
      return formatDouble(value as number);
    case "decimal":
      return formatDecimal(value as bigint, type.scale);
    case "binary":
      return textOf(value as Uint8Array);
    case "date":
      return formatDate(value as number);
    case "timestamp":
      return formatWallClock(zone.toWallClock(value as bigint));
    case "timestamp_ntz":
      return formatWallClock(value as bigint);
    case "year_month_interval":
    case "day_time_interval":
      return formatInterval(value as number | bigint, type);
    default:
      return String(value);
  }
}

/** As much of a value's text as an error shows. */
export function shownText(text: string): string {
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS).replace(/\p{Surrogate}$/u, "")}...` : text;
}

function pad(number: number, digits = 2): string {
  return String(number).padStart(digits, "0");
}

export function formatDate(days: number): string {
  const { year, month, day } = civilFromDays(days);
  const sign = year < 0 ? "-" : year > 9999 ? "+" : "";
  return `${sign}${pad(Math.abs(year), 4)}-${pad(month)}-${pad(day)}`;
}

export function formatWallClock(micros: bigint): string {
  const { days, time } = splitDay(micros);
  const seconds = Number(time / MICROS_PER_SECOND);
  const clock = `${pad(Math.floor(seconds / 3600))}:${pad(Math.floor(seconds / 60) % 60)}:${pad(seconds % 60)}`;
  return `${formatDate(days)} ${clock}${formatFraction(time % MICROS_PER_SECOND)}`;
}

/** The double with the fewest digits that rounds to this 32-bit float: 0.1, not 0.10000000149011612. */
export function shortestFloat(value: number): number {
  for (let digits = 1; digits <= 9 && value !== 0; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (nearestFloat(String(candidate)) === value) return candidate;
  }
  return value;
}

/** Java's notation: plain from 0.001 up to 10^7, otherwise with an exponent, and always with a point. */
function formatDouble(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  const isPlain = Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7;
  const [digits = "", exponent] = (isPlain ? String(value) : value.toExponential()).split("e");
  return (digits.includes(".") ? digits : `${digits}.0`) + (isPlain ? "" : `E${Number(exponent)}`);
}
