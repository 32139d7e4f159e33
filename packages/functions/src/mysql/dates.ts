/** All take a date and time on the wall clock. */
import { addMonths, civilFromDays, daysFromCivil, MICROS_PER_DAY, MICROS_PER_SECOND, splitDay } from "@tindra/core";
import type { Operation } from "../definition.ts";
import { TEXT_TO_TIME } from "./time-text.ts";

const MONTHS = "January February March April May June July August September October November December".split(" ");
const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

const [FIRST, END] = [1, 10_000].map((year) => BigInt(daysFromCivil(year, 1, 1)) * MICROS_PER_DAY) as [bigint, bigint];
const MAX_MONTHS = 120_000;

type Parts = Readonly<
  Record<"year" | "month" | "day" | "days" | "hour" | "minute" | "second" | "micros" | "weekday", number>
>;

function partsOf(wallClock: bigint): Parts {
  const { days, time } = splitDay(wallClock);
  const seconds = Number(time / MICROS_PER_SECOND);
  const clock = { hour: Math.floor(seconds / 3600), minute: Math.floor(seconds / 60) % 60, second: seconds % 60 };
  return {
    ...civilFromDays(days),
    ...clock,
    days,
    micros: Number(time % MICROS_PER_SECOND),
    weekday: (((days + 4) % 7) + 7) % 7,
  };
}

const digits = (value: number, width = 2): string => String(value).padStart(width, "0");
const twelveHour = ({ hour }: Parts): number => hour % 12 || 12;

/** Weeks are left out: the planner refuses them. Any other letter stands for itself. */
const SPECIFIERS: Readonly<Record<string, (parts: Parts) => string | number>> = {
  a: ({ weekday }) => DAYS[weekday]!.slice(0, 3),
  b: ({ month }) => MONTHS[month - 1]!.slice(0, 3),
  c: ({ month }) => month,
  D: ({ day }) => `${day}${(Math.floor(day / 10) !== 1 && ["th", "st", "nd", "rd"][day % 10]) || "th"}`,
  d: ({ day }) => digits(day),
  e: ({ day }) => day,
  f: ({ micros }) => digits(micros, 6),
  H: ({ hour }) => digits(hour),
  h: (parts) => digits(twelveHour(parts)),
  I: (parts) => digits(twelveHour(parts)),
  i: ({ minute }) => digits(minute),
  j: ({ days, year }) => digits(days - daysFromCivil(year, 1, 1) + 1, 3),
  k: ({ hour }) => hour,
  l: twelveHour,
  M: ({ month }) => MONTHS[month - 1]!,
  m: ({ month }) => digits(month),
  p: ({ hour }) => (hour < 12 ? "AM" : "PM"),
  r: (parts) => format(parts, "%h:%i:%s %p"),
  S: ({ second }) => digits(second),
  s: ({ second }) => digits(second),
  T: (parts) => format(parts, "%H:%i:%s"),
  W: ({ weekday }) => DAYS[weekday]!,
  w: ({ weekday }) => weekday,
  Y: ({ year }) => digits(year, 4),
  y: ({ year }) => digits(year % 100),
};

function format(parts: Parts, pattern: string): string {
  return pattern.replace(/%([^]?)/gu, (_, letter: string) => String(SPECIFIERS[letter]?.(parts) ?? letter));
}

function inRange(wallClock: bigint): bigint | null {
  return wallClock >= FIRST && wallClock < END ? wallClock : null;
}

function wholeMonthsBetween(from: bigint, to: bigint): number {
  if (to < from) return -wholeMonthsBetween(to, from);
  const [a, b] = [partsOf(from), partsOf(to)];
  const intoMonth = (wallClock: bigint, { day }: Parts): bigint =>
    BigInt(day) * MICROS_PER_DAY + splitDay(wallClock).time;
  return (b.year - a.year) * 12 + b.month - a.month - Number(intoMonth(to, b) < intoMonth(from, a));
}

const ADD_MONTHS: Operation = {
  name: "add_months",
  givesNull: true,
  evaluate([wallClock, count, unit]) {
    const [{ days, time }, months] = [splitDay(wallClock as bigint), Number(count) * Number(unit)];
    return Math.abs(months) > MAX_MONTHS ? null : inRange(BigInt(addMonths(days, months)) * MICROS_PER_DAY + time);
  },
};

const ROUND_TIME: Operation = {
  name: "round_time",
  givesNull: true,
  evaluate([wallClock, unit]) {
    const raised = (wallClock as bigint) + (unit as bigint) / 2n;
    return raised < END ? raised - (splitDay(raised).time % (unit as bigint)) : null;
  },
};

export const DATES: readonly Operation[] = [
  TEXT_TO_TIME,
  { name: "date_format", evaluate: ([time, pattern]) => format(partsOf(time as bigint), pattern as string) },
  {
    name: "add_micros",
    givesNull: true,
    evaluate: ([time, count, unit]) => inRange((time as bigint) + (count as bigint) * (unit as bigint)),
  },
  ADD_MONTHS,
  { name: "micros_between", evaluate: ([from, to, unit]) => ((to as bigint) - (from as bigint)) / (unit as bigint) },
  {
    name: "months_between",
    evaluate: ([from, to, unit]) => BigInt(wholeMonthsBetween(from as bigint, to as bigint)) / (unit as bigint),
  },
  ROUND_TIME,
];
