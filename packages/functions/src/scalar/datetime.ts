import {
  DATE,
  daysFromCivil,
  decimalType,
  didYouMean,
  type Expression,
  INT,
  isDatetime,
  isInterval,
  isValidDate,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  splitDay,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  unsupported,
} from "@tindra/core";
import { type Body, civilOfDays, daysOfCivil, i64, type I64 } from "@tindra/wasm";
import { narrowDatum, type NarrowDatum } from "../compile/datum.ts";
import type { ScalarFunction } from "../definition.ts";
import { type Invocation, signature } from "../typing/invocation.ts";
import { exactResult } from "./overflow.ts";

const SAMPLE = "'2024-08-03 14:05:06.7'";

function datePart(
  name: string,
  summary: string,
  example: string,
  of: (fn: Body, days: I64) => I64,
  aliases?: string[],
): ScalarFunction {
  return {
    name,
    aliases,
    arity: [1, 1],
    summary,
    examples: { [`${name}(${SAMPLE})`]: example },
    resolve: signature([DATE], INT),
    compile: ({ fn }, date: NarrowDatum) => narrowDatum(fn, of(fn, date.value), INT),
  };
}

function wallClockArgument(call: Invocation, index: number): Expression {
  const time = isDatetime(call.arg(index).type) ? call.arg(index) : call.argAs(index, TIMESTAMP);
  return call.coerce(time, TIMESTAMP_NTZ);
}

function clockPart(name: string, example: string, unit: bigint, limit: bigint): ScalarFunction {
  return {
    name,
    arity: [1, 1],
    summary: `The ${name} of a timestamp, in the session's time zone.`,
    examples: { [`${name}(${SAMPLE})`]: example },
    resolve: (call) => call.gives(INT, [wallClockArgument(call, 0)]),
    evaluate: ([micros]) => Number((splitDay(micros as bigint).time / unit) % limit),
  };
}

/** The function behind each field of EXTRACT, with the field's spellings. */
const FIELDS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    year: "year y years yr yrs",
    quarter: "quarter qtr",
    month: "month mon mons months",
    weekofyear: "week w weeks",
    day: "day d days",
    dayofweek: "dayofweek dow",
    dayofyear: "doy",
    hour: "hour h hours hr hrs",
    minute: "minute m min mins minutes",
    second: "second s sec seconds secs",
  }).flatMap(([name, spellings]) => spellings.split(" ").map((spelling) => [spelling, name] as const)),
);

const extract: ScalarFunction = {
  name: "extract",
  aliases: ["date_part", "datepart"],
  arity: [2, 2],
  summary: "A field of a date or a timestamp. Seconds come with their fraction.",
  examples: { [`extract(MONTH FROM TIMESTAMP ${SAMPLE})`]: "8", [`date_part('sec', TIMESTAMP ${SAMPLE})`]: "6.700000" },
  resolve(call) {
    if (isInterval(call.arg(1).type)) throw unsupported("EXTRACT from an interval", undefined, call.span);
    const field = String(call.literal(0).value);
    const name = FIELDS.get(field.toLowerCase());
    if (name === "second") return call.gives(decimalType(8, 6), [wallClockArgument(call, 1)]);
    if (name) return call.apply(name, call.arg(1));
    return call.fail("INVALID_EXTRACT_FIELD", `Cannot extract \`${field}\`.${didYouMean(field, FIELDS.values())}`);
  },
  evaluate: ([micros]) => splitDay(micros as bigint).time % MICROS_PER_MINUTE,
};

const makeDate: ScalarFunction = {
  name: "make_date",
  arity: [3, 3],
  summary: "The date of a year, a month and a day.",
  examples: { "make_date(2024, 2, 29)": "2024-02-29" },
  canFail: true,
  resolve: signature([INT, INT, INT], DATE),
  evaluate: (args, call) => {
    const [year, month, day] = args as [number, number, number];
    if (isValidDate(year, month, day)) return exactResult(BigInt(daysFromCivil(year, month, day)), call);
    return call.fail(
      "DATETIME_FIELD_OUT_OF_BOUNDS.WITH_SUGGESTION",
      `The year ${year} has no day ${day} in month ${month}.`,
    );
  },
};

/** From 0 for Monday. 1970-01-01 was a Thursday. */
function weekday(days: I64): I64 {
  return days.rem(7).add(10).remU(7);
}

function dayOfYear(fn: Body, days: I64): I64 {
  return days.sub(daysOfCivil(fn, { year: civilOfDays(fn, days).year, month: i64(1), day: i64(0) }));
}

const lastDay: ScalarFunction = {
  name: "last_day",
  arity: [1, 1],
  summary: "The last day of the date's month.",
  examples: { "last_day('2024-02-10')": "2024-02-29", "last_day('2023-12-31')": "2023-12-31" },
  resolve: signature([DATE], DATE),
  compile({ fn }, { value: days }: NarrowDatum) {
    const inNextMonth = fn.let(days.sub(civilOfDays(fn, days).day).add(32));
    return narrowDatum(fn, inNextMonth.sub(civilOfDays(fn, inNextMonth).day), DATE);
  },
};

export const DATETIME: readonly ScalarFunction[] = [
  datePart("year", "The year of a date.", "2024", (fn, days) => civilOfDays(fn, days).year),
  datePart("quarter", "The quarter of a date, from 1 to 4.", "3", (fn, days) =>
    civilOfDays(fn, days).month.add(2).divU(3),
  ),
  datePart("month", "The month of a date, from 1 to 12.", "8", (fn, days) => civilOfDays(fn, days).month),
  datePart("day", "The day of the month.", "3", (fn, days) => civilOfDays(fn, days).day, ["dayofmonth"]),
  datePart("dayofweek", "The day of the week, from 1 for Sunday.", "7", (_, days) => weekday(days.add(1)).add(1)),
  datePart("weekday", "The day of the week, from 0 for Monday.", "5", (_, days) => weekday(days)),
  datePart("dayofyear", "The day of the year, from 1.", "216", dayOfYear),
  // A week belongs to the year of its Thursday.
  datePart("weekofyear", "The ISO week, from 1 to 53.", "31", (fn, days) =>
    dayOfYear(fn, fn.let(days.sub(weekday(days)).add(3)))
      .add(6)
      .divU(7),
  ),
  lastDay,
  clockPart("hour", "14", MICROS_PER_HOUR, 24n),
  clockPart("minute", "5", MICROS_PER_MINUTE, 60n),
  clockPart("second", "6", MICROS_PER_SECOND, 60n),
  extract,
  makeDate,
];
