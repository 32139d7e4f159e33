import type { DayTimeField, DayTimeType, YearMonthField, YearMonthType } from "../types.ts";
import { MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND } from "./calendar.ts";
import { magnitude } from "./decimal.ts";
import { fitsBits } from "./value.ts";

export type IntervalType = YearMonthType | DayTimeType;
export type IntervalField = YearMonthField | DayTimeField;

/** The size of each field, in months or in microseconds. */
export const INTERVAL_UNITS: Readonly<Record<IntervalField, bigint>> = {
  year: 12n,
  month: 1n,
  day: MICROS_PER_DAY,
  hour: MICROS_PER_HOUR,
  minute: MICROS_PER_MINUTE,
  second: MICROS_PER_SECOND,
};

/** From the largest field to the smallest. */
export const INTERVAL_FIELDS: readonly IntervalField[] = ["year", "month", "day", "hour", "minute", "second"];

const SEPARATOR_BEFORE: Partial<Record<IntervalField, string>> = { month: "-", hour: " ", minute: ":", second: ":" };

function fieldsOf({ from, to }: IntervalType): IntervalField[] {
  return INTERVAL_FIELDS.slice(INTERVAL_FIELDS.indexOf(from), INTERVAL_FIELDS.indexOf(to) + 1);
}

/** Reads the quoted part of `INTERVAL '1 02:03' DAY TO MINUTE`. Undefined if it is malformed or too large. */
export function parseInterval(text: string, type: IntervalType): number | bigint | undefined {
  const fields = fieldsOf(type);
  const numbers = fields.map((field, i) => (i === 0 ? "(\\d{1,19})" : `${SEPARATOR_BEFORE[field]}(\\d\\d?)`));
  const match = new RegExp(`^([+-]?)${numbers.join("")}${type.to === "second" ? "(?:\\.(\\d{1,9}))?" : ""}$`).exec(
    text,
  );
  if (!match) return undefined;
  let total = BigInt((match[fields.length + 2] ?? "").slice(0, 6).padEnd(6, "0"));
  for (const [i, field] of fields.entries()) {
    const amount = BigInt(match[i + 2]!) * INTERVAL_UNITS[field];
    if (i > 0 && amount >= INTERVAL_UNITS[fields[i - 1]!]) return undefined;
    total += amount;
  }
  const signed = match[1] === "-" ? -total : total;
  if (type.kind === "year_month_interval") return fitsBits(signed, 32) ? Number(signed) : undefined;
  return fitsBits(signed, 64) ? signed : undefined;
}

/** Like `parseInterval`, but also takes the whole literal, which is how intervals print. */
export function parseIntervalLiteral(text: string, type: IntervalType): number | bigint | undefined {
  const whole = new RegExp(`^INTERVAL\\s+([+-]?)'([^']*)'\\s+${qualifier(type).replaceAll(" ", "\\s+")}$`, "i").exec(
    text,
  );
  const value = parseInterval(whole ? whole[2]! : text, type);
  return value !== undefined && whole?.[1] === "-" ? -value : value;
}

export function formatInterval(value: number | bigint, type: IntervalType): string {
  let rest = magnitude(BigInt(value));
  let text = value < 0 ? "-" : "";
  for (const [i, field] of fieldsOf(type).entries()) {
    const amount = String(rest / INTERVAL_UNITS[field]);
    rest %= INTERVAL_UNITS[field];
    const onClock = field === "hour" || field === "minute" || field === "second";
    text += (i === 0 ? "" : SEPARATOR_BEFORE[field]) + amount.padStart(onClock ? 2 : 1, "0");
  }
  return `INTERVAL '${text}${type.to === "second" ? formatFraction(rest) : ""}' ${qualifier(type)}`;
}

/** The microseconds of a second, with the point and without trailing zeros. */
export function formatFraction(micros: bigint): string {
  return micros === 0n ? "" : `.${String(micros).padStart(6, "0").replace(/0+$/, "")}`;
}

function qualifier({ from, to }: IntervalType): string {
  return (from === to ? from : `${from} to ${to}`).toUpperCase();
}
